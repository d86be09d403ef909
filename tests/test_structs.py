from dataclasses import field, replace

import pytest

from robustsketch.structs import frozen_struct, struct


@frozen_struct
class Point:
    x: int
    y: int = 0


@struct
class Bag:
    items: list[int] = field(default_factory=list)


def test_they_compare_hash_and_print_as_dataclasses_do():
    assert Point(1) == replace(Point(1, 5), y=0) != Point(2)
    assert Point(1) != (1, 0)
    assert len({Point(1), Point(1), Point(2)}) == 2
    assert (repr(Point(1)), repr(Bag())) == ("Point(x=1, y=0)", "Bag(items=[])")
    with pytest.raises(TypeError, match="unhashable"):
        hash(Bag())


def test_each_has_its_own_default():
    assert Bag().items is not Bag().items


@pytest.mark.parametrize(("in_order", "named"), [((), {}), ((1, 2, 3), {}), ((1,), {"x": 1}), ((1,), {"z": 1})])
def test_arguments_must_fit_the_fields(in_order, named):
    with pytest.raises((TypeError, ValueError)):
        Point(*in_order, **named)
