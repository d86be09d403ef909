"""The options that size a sample."""

from typing import Annotated, cast

from robustsketch.cli.options import common
from robustsketch.cli.options.common import SIZING, count_option, option
from robustsketch.structs import frozen_struct
from robustsketch.summaries.sample.sizing import SizingOptions


@frozen_struct
class SamplingOptions:
    epsilon: common.Epsilon = None
    delta: common.Delta = None
    bound: common.BoundChoice = None
    size: Annotated[int | None, count_option("--size", "-k", help="Keep this many records.", panel=SIZING)] = None
    cardinality: common.Cardinality = None
    ldim: common.Ldim = None
    sampler: common.SamplerChoice = None
    length: Annotated[
        int | None,
        count_option(
            "--length", "-n", help="The number of usable records. Files are counted without it.", panel=SIZING
        ),
    ] = None
    rate: Annotated[
        float | None,
        option("--rate", help="Keep each record with this probability.", panel=SIZING, metavar="P"),
    ] = None
    seed: common.Seed = None
    skim: Annotated[
        bool | None,
        option("--skim", help="Parse only the sampled records. Faster; min and max become estimates.", panel=SIZING),
    ] = None

    @property
    def sizing(self) -> SizingOptions:
        given = {name.replace("skim", "_skim"): value for name, value in vars(self).items()}
        return cast(SizingOptions, given)
