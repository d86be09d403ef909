"""A writer of numbered lines and a rotator, which act on real files one step at a time and know where each line is."""

import os
import zlib

HEADER = b"n,pad\n"


class World:
    """`files` has the numbers in each file. `dropped` are those that copytruncate destroyed unseen."""

    def __init__(self, folder, random):
        self.folder, self.random = folder, random
        self.rotator = random.choice(ROTATORS)
        self.keep, self.compress = random.choice([1, 2, 9, 9]), random.random() < 0.5
        self.header = HEADER if random.random() < 0.25 else b""
        self.pad = b"x" * random.choice([0, 0, 0, 300, 6000])
        self.appends, self.may_split_lines = True, True
        self.log = self.named = "app.log"
        self.globs = random.random() < 0.3
        self.olddir = ""
        self.files, self.dropped, self.written, self.rotations, self.removals = {}, set(), 0, 0, 0
        self._fd, self._rest = None, b""
        self._steps = self.rotator(self)
        next(self._steps)
        self.reopen()

    def path(self, name):
        return f"{self.folder}/{name}"

    def arguments(self):
        names = [name for name in self.files if name != self.named and (self.globs or "/" in name)]
        return [self.path(name) for name in sorted([self.named, *names])]

    def close(self):
        os.close(self._fd)
        for name in {*self.files, self.named}:
            if os.path.lexists(self.path(name)):
                os.unlink(self.path(name))

    def reopen(self):
        if self._fd is not None:
            self.finish_line()
            os.close(self._fd)
        self._fd = os.open(self.path(self.log), os.O_WRONLY | os.O_CREAT | (os.O_APPEND if self.appends else 0))
        self._numbers = self.files.setdefault(self.log, [])
        if not os.fstat(self._fd).st_size:
            os.write(self._fd, self.header)

    def finish_line(self):
        if self._rest:
            os.write(self._fd, self._rest)
            self._numbers.append(self.written)
            self._rest = b""

    def write(self):
        self.finish_line()
        numbers = range(self.written + 1, self.written + 1 + self.random.choice([1, 1, 2, 5]))
        text = b"".join(b"%d,p%s\n" % (number, self.pad) for number in numbers)
        self.written = numbers[-1]
        if self.may_split_lines and self.random.random() < 0.15:
            text, self._rest, numbers = text[:-3], text[-3:], numbers[:-1]
        os.write(self._fd, text)
        self._numbers += numbers

    @property
    def writes_to_log(self):
        return self.files.get(self.log) is self._numbers

    def step(self):
        next(self._steps)

    def read(self, name):
        with open(self.path(name), "rb", 0) as file:
            return file.read()

    def put(self, name, data):
        with open(self.path(name), "ab", 0) as file:
            file.write(data)
        self.files.setdefault(name, [])

    def rename(self, name, new):
        if name in self.files:
            self.removals += new in self.files
            os.rename(self.path(name), self.path(new))
            self.files[new] = self.files.pop(name)
            yield

    def remove(self, name, *, is_spare=False):
        if name in self.files:
            os.unlink(self.path(name))
            del self.files[name]
            self.removals += not is_spare
            yield

    def copy(self, name, new, *, packed=False):
        """The copy is there, cut anywhere, before it is whole."""
        data, numbers = self.read(name), list(self.files[name])
        data = zlib.compress(data, 1, 31) if packed else data
        cut = self.random.randint(0, len(data))
        self.put(new, data[:cut])
        yield
        self.put(new, data[cut:])
        self.files[new] = numbers
        yield

    def pack(self, name):
        if self.compress and name in self.files:
            yield from self.copy(name, f"{name}.gz", packed=True)
            yield from self.remove(name, is_spare=True)

    def truncate(self, copy):
        self.dropped |= set(self._numbers) - set(self.files[copy])
        self.removals += bool(self._numbers and not self.files[copy])
        os.truncate(self.path(self.log), 0)
        self._numbers.clear()
        yield

    def prune(self, names):
        while len(names) > self.keep:
            name = names.pop(0)
            yield from self.remove(name)
            yield from self.remove(f"{name}.gz")


def logrotate(world):
    random, log = world.random, world.log
    mode = random.choice(["create", "nocreate", "copy", "copytruncate", "copytruncate", "renamecopy"])
    dateformat = random.choice([None, None, None, "-202601{:02}", "-2026-01-{:02}", ".17977608{:02}", "_{:02}.01.2026"])
    delay, olddir, keeps_extension = random.random() < 0.3, "old/" * (random.random() < 0.25), random.random() < 0.15
    world.may_split_lines = not mode.startswith("copy")
    world.appends = mode != "copytruncate" or random.random() < 0.6
    world.about = f"logrotate {mode} {dateformat=} {delay=} {olddir=} {keeps_extension=}"
    dated = []

    def name(number):
        suffix = dateformat.format(number) if dateformat else f".{number}"
        return olddir + (f"app{suffix}.log" if keeps_extension else log + suffix)

    yield
    while True:
        world.rotations += 1
        if delay:
            yield from world.pack(name(world.rotations - 1 if dateformat else 1))
        ending = ".gz" * world.compress
        for number in () if dateformat else range(world.keep, 0, -1):
            yield from world.rename(name(number) + ending, name(number + 1) + ending)
        dated.append(new := name(world.rotations if dateformat else 1))
        if mode.startswith("copy"):
            yield from world.copy(log, new)
            yield from world.truncate(new) if mode == "copytruncate" else ()
        else:
            yield from world.rename(log, f"{log}.tmp" if mode == "renamecopy" else new)
            if mode == "create":
                world.put(log, b"")
                yield
            world.reopen()
            yield
            if mode == "renamecopy":
                yield from world.copy(f"{log}.tmp", new)
                yield from world.remove(f"{log}.tmp", is_spare=True)
        if not delay:
            yield from world.pack(new)
        yield from world.prune(dated) if dateformat else world.remove(name(world.keep + 1) + ending)


def docker(world):
    log = world.log = world.named = "c0ffee-json.log"
    world.about, ending = "docker", ".gz" * world.compress
    yield
    while True:
        world.finish_line()
        yield from world.remove(f"{log}.{world.keep}{ending}")
        for number in range(world.keep, 1, -1):
            yield from world.rename(f"{log}.{number - 1}{ending}", f"{log}.{number}{ending}")
        yield from world.rename(log, f"{log}.1")
        world.reopen()
        yield
        yield from world.pack(f"{log}.1")


def kubelet(world):
    """It is read through a link, as in /var/log/containers, and undoes a rotation if the runtime does not reopen."""
    log, world.named, world.globs, world.about, dated = "0.log", "pod_ns_c.log", False, "kubelet", []
    world.log = log
    os.symlink(log, world.path(world.named))
    yield
    while True:
        yield from world.prune(dated)
        for name in [name for name in dated if name in world.files]:
            yield from world.copy(name, f"{name}.tmp", packed=True)
            yield from world.rename(f"{name}.tmp", f"{name}.gz")
            yield from world.remove(name, is_spare=True)
        world.rotations += 1
        yield from world.rename(log, new := f"{log}.20260131-1200{world.rotations:02}")
        if world.random.random() < 0.2:
            yield from world.rename(new, log)
        else:
            dated.append(new)
            world.reopen()
            yield


def lumberjack(world):
    world.about, dated = "lumberjack", []
    yield
    while True:
        world.rotations += 1
        dated.append(f"app-2026-01-31T12-00-{world.rotations:02}.000.log")
        yield from world.rename(world.log, dated[-1])
        world.reopen()
        yield
        yield from world.prune(dated)
        # It compresses in the background, so it may fall behind.
        for name in dated if world.random.random() < 0.7 else ():
            yield from world.pack(name)


def cronolog(world):
    """Each day has a file of its own, and a link points at the latest."""
    world.about, world.named, world.log, dated = "cronolog", "current", "app-2026-01-00.log", []
    os.symlink(world.log, world.path("current"))
    yield
    while True:
        world.rotations += 1
        dated.append(world.log)
        world.log = f"app-2026-01-{world.rotations:02}.log"
        world.reopen()
        os.unlink(world.path("current"))
        os.symlink(world.log, world.path("current"))
        yield
        yield from world.pack(dated[-1])
        yield from world.prune(dated)


ROTATORS = [*[logrotate] * 6, docker, kubelet, lumberjack, cronolog]
