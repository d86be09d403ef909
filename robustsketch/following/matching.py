"""Which generation each of a log's files holds."""

from codecs import BOM_UTF8
from collections.abc import Iterator
from functools import cached_property

from robustsketch.following import names
from robustsketch.following.candidates import OPENING_BYTES, Candidate, is_repetitive
from robustsketch.following.finding import Followed
from robustsketch.following.heads import Heads
from robustsketch.following.names import Kind
from robustsketch.following.positions import Generation
from robustsketch.reading.inputs import Place
from robustsketch.text import encode

# Compressing a generation can give it a later time than the next one has.
_SLACK_NANOSECONDS = 60 * 10**9
_LONGEST_MAGIC = 10


class Match:
    """A generation, the fullest `file` that has it, and the `copies` that add nothing to that.

    If the file is `spent`, there is nothing to read in it.
    """

    def __init__(self, generation: Generation, file: Candidate | None = None) -> None:
        self.generation, self.file = generation, file
        self.copies: list[Candidate] = []
        self.spent = False


class Matcher:
    """`match_known` finds the files of the known generations, and `match_new` makes generations of the others."""

    def __init__(self, log: Followed) -> None:
        self.log, self._live = log, log.live
        # The more is known of a generation, the surer a match with it is.
        known = sorted(log.generations, key=lambda each: (each.gone, -each.place.offset, -len(each.head)))
        self.matches = list(map(Match, known))
        self._current = next((match for match in self.matches if match.generation.current), None)
        self._free = dict.fromkeys(sorted(log.files, key=lambda file: file.modified))
        self._paths = {log.path, *(file.path for file in log.files)}
        self._live_match: Match | None = None

    def match_known(self) -> None:
        self._match_same_files()
        for match in self.matches:
            self._match_by_content(match)
        self._match_live()
        self._match_parts()
        self._match_empty()

    @cached_property
    def _heads(self) -> Heads[Candidate]:
        return Heads((file.opening, file) for file in self._free if file.opening)

    def _free_like(self, head: bytes) -> list[Candidate]:
        found = [file for file in self._heads.like(head) if file in self._free] if self._free else []
        return sorted(found, key=lambda file: (file.kind is not Kind.ROTATED, file.modified, file.archive))

    def _take(self, match: Match, file: Candidate) -> None:
        if match.file:
            match.copies.append(match.file)
        match.file, match.spent = file, file.stamp == match.generation.stamp
        self._free.pop(file, None)
        if file is self._live:
            self._live_match = match

    def _match_same_files(self) -> None:
        """An inode proves nothing, as it is used again. It picks among files whose content fits."""
        by_inode = {tuple(file.inode): file for file in self._free}
        for match in self.matches:
            generation, file = match.generation, by_inode.get(tuple(match.generation.inode))
            if file and file in self._free and _is_still_in(generation, file):
                self._take(match, file)
            if match.file or (match is self._current and self._live_holds_current):
                for stamp in generation.copies:
                    if (copy := by_inode.get(tuple(stamp[:2]))) and copy in self._free and copy.stamp == stamp:
                        match.copies.append(copy)
                        del self._free[copy]

    @cached_property
    def _live_holds_current(self) -> bool:
        if not (self._live and self._current):
            return False
        generation = self._current.generation
        return self._live.stamp == generation.stamp or (_has_content(generation) and self._live.holds(generation))

    def _copies_live(self, file: Candidate) -> bool:
        return self._live is not None and file.is_start_of(self._live)

    def _match_by_content(self, match: Match) -> None:
        generation = match.generation
        stays = match is self._current and self._live_holds_current
        if _has_content(generation) and not (generation.gone and is_repetitive(generation.head)):
            for file in self._free_like(generation.head) if match.file is None else ():
                if self._may_have_moved_to(generation, file, stays=stays):
                    self._take(match, file)
                    break
        if stays and self._live and not self._was_rotated(match):
            self._take(match, self._live)
        if match.file and self._free:
            self._gather_copies(match)

    def _may_have_moved_to(self, generation: Generation, file: Candidate, *, stays: bool) -> bool:
        """`stays` says that the live file has the generation too."""
        if not self._is_named_as_rotated(file):
            # A neighbour may have the same lines, so a name that no rotator is known to give is a last resort.
            is_sought = generation.pending and generation.place.offset and not stays
            if not (is_sought or (file.named and not stays)):
                return False
        if not file.holds(generation):
            return False
        if generation.passed_over:
            return not file.goes_past(generation.place) or generation.place.offset - generation.hole >= OPENING_BYTES
        if stays:
            return not self._copies_live(file)
        is_longer = file.goes_past(generation.place) if generation.place.offset else file.opening != generation.head
        return generation.current or not (is_longer and self._copies_live(file))

    def _was_rotated(self, match: Match) -> bool:
        """If so, the live file is a new generation even though it has the same lines."""
        file, generation = match.file, match.generation
        if file is None or self._live is None:
            return False
        if not (self._copies_live(file) and generation.place.offset):
            return True
        was_restored = self._live.modified <= generation.modified and not is_repetitive(generation.head)
        return self._is_named_as_rotated(file) and not was_restored

    def _gather_copies(self, match: Match) -> None:
        assert match.file
        for file in self._free_like(match.file.opening) if match.file.opening else ():
            best, generation = match.file, match.generation
            if best is not self._live and is_repetitive(best.opening) and not _are_twins(file, best):
                continue
            if file.is_start_of(best):
                # An archive may have all the text and still be unfinished.
                if best.archive and best is not self._live and not file.archive and best.is_start_of(file):
                    self._take(match, file)
                    continue
                match.copies.append(file)
                del self._free[file]
            elif best is not self._live and best.is_start_of(file):
                goes_on = not (generation.passed_over or self._copies_live(file)) and self._is_named_as_rotated(file)
                if (_are_twins(file, best) or goes_on) and file.holds(generation):
                    self._take(match, file)

    def _match_live(self) -> None:
        """The live file may be one that was away, or a backup that has been restored."""
        live, current = self._live, self._current
        if live is None or self._live_match or not live.opening:
            return
        was_replaced = bool(current and current.file is None and current.generation.place.offset)
        for match in self.matches:
            generation = match.generation
            is_own = live.inode == generation.inode and match.file is None
            if is_own and generation.head and not generation.place.offset and live.holds(generation):
                return self._take(match, live)
            if generation.passed_over or not generation.place.offset:
                continue
            is_old = live.modified <= generation.modified and match is not current
            if is_repetitive(generation.head):
                may_be = is_own and is_old
            else:
                was_rotated = self._is_named_as_rotated(match.file) if match.file else generation.rotated
                may_be = is_own or is_old or was_replaced or not was_rotated
            if may_be and live.holds(generation):
                if match.file is None or match.file.is_start_of(live):
                    return self._take(match, live)
                return self._branch(live, generation.place)
            is_plain = generation.place.coding.is_plain and not live.archive
            if may_be and is_plain and live.is_part_of(generation) and self._has_records(live, generation):
                return self._branch(live, live.end_of_lines(generation.place))

    def _has_records(self, file: Candidate, generation: Generation) -> bool:
        layout = generation.place.layout or self.log.record.layout
        lines = file.opening[: file.opening.rfind(b"\n") + 1].removeprefix(BOM_UTF8)
        return len(file.opening) == OPENING_BYTES or not encode(layout.preamble if layout else "").startswith(lines)

    def _branch(self, live: Candidate, place: Place) -> None:
        """Whatever is written after the lines that were read before is another generation's."""
        self.matches.append(Match(Generation(self.log.path, place.copy())))
        self._take(self.matches[-1], live)

    def _match_parts(self) -> None:
        """A copy ends early if it is damaged, or if the log was read further between its copying and its truncation."""
        for match in self.matches:
            generation = match.generation
            if match.file or not generation.head or (generation.gone and is_repetitive(generation.head)):
                continue
            for file in self._free_like(generation.head):
                if (file.named or self._is_named_as_rotated(file)) and file.is_part_of(generation):
                    match.copies.append(file)
                    del self._free[file]
            fullest = max(match.copies, key=lambda file: file.length, default=None)
            was_truncated = self._live is not None and self._live.inode == generation.inode
            has_records = fullest is not None and self._has_records(fullest, generation)
            if fullest and has_records and (not generation.pending or (was_truncated and not fullest.damaged)):
                match.copies.remove(fullest)
                match.file, match.spent = fullest, generation.place.offset > 0

    def _match_empty(self) -> None:
        """A generation that has shown no records yet has only its file to be known by."""
        by_inode = {tuple(file.inode): file for file in self._free if not (file.archive or self._is_begun(file))}
        # A damaged archive may be replaced by a whole one.
        by_path = {file.path: file for file in self._free if file.archive and file.opening}
        for match in self.matches:
            generation = match.generation
            if not (match.file or _has_content(generation)):
                file = by_inode.get(tuple(generation.inode)) or by_path.get(generation.path)
                if file and file in self._free and not self._copies_live(file):
                    self._take(match, file)
                    self._gather_copies(match)

    def unmatched(self) -> Iterator[Candidate]:
        """The files that would be read from their start for no better reason than that they were named."""
        if self._live and self._live.named and not self._live_match:
            yield self._live
        yield from (file for file in list(self._free) if file.named and file in self._free)

    def adopt(self, match: Match, file: Candidate) -> None:
        """Takes over a generation that was read under another log's name."""
        match.generation.log, match.generation.current = self.log.path, False
        self.matches.append(match)
        self._take(match, file)
        self._gather_copies(match)

    @property
    def has_rotated(self) -> bool:
        """Whether it may have since the last run. Otherwise no new file beside it is a generation of it."""
        current = self._current
        return self.log.is_known and not (current and current is self._live_match and current.generation.place.offset)

    def match_new(self) -> None:
        self.matches = [match for match in self.matches if match.generation.log == self.log.path]
        self._learn_shape()
        if self._live and not self._live_match:
            self._begin(self._live)
        elif self._live_match:
            self._gather_copies(self._live_match)
        for file in sorted(self._free, key=lambda file: file.archive):
            if file not in self._free or not (file.named or self._is_named_as_rotated(file)):
                continue
            if not (file.opening or file.damaged) or self._is_begun(file):
                continue
            self._begin(file).generation.passed_over = not (self.has_rotated and self._is_recent(file))
        for match in self.matches:
            generation = match.generation
            if generation.passed_over and match.file and any(file.named for file in (match.file, *match.copies)):
                generation.passed_over, generation.place, generation.stamp = False, Place(), None
                match.spent = False

    def _is_begun(self, file: Candidate) -> bool:
        """Whether it is an archive that shows nothing yet, beside the file that it is being made of."""
        original = names.bare(file.path)
        if original == file.path or original not in self._paths:
            return False
        return not file.opening or (not file.archive and file.size < _LONGEST_MAGIC and b"\n" not in file.opening)

    def _begin(self, file: Candidate) -> Match:
        match = Match(Generation(self.log.path, inode=file.inode, pending=True))
        self.matches.append(match)
        self._take(match, file)
        self._gather_copies(match)
        return match

    def _learn_shape(self) -> None:
        current, record = self._current, self.log.record
        if current and current.file and current.file is not self._live and current.file.kind is not Kind.SPARE:
            shape = names.shape(current.file.name)
            if "#" in shape and shape not in record.shapes:
                record.shapes = [*record.shapes[-3:], shape]

    def _is_named_as_rotated(self, file: Candidate) -> bool:
        shapes = self.log.record.shapes
        if file.kind is Kind.ROTATED or (file.kind is Kind.NUMBERED and not shapes):
            return True
        is_like_numbered = file.kind is Kind.OTHER and any(
            kind is Kind.NUMBERED for _, kind in names.sources(file.name)
        )
        return names.shape(file.name) in shapes and not is_like_numbered

    def _is_recent(self, file: Candidate) -> bool:
        """Whether it could have been written after the generation that was current."""
        if not (self._current and self._current.file):
            return True
        times = self._current.file.modified, self._current.generation.modified or self._current.file.modified
        return file.modified >= min(times) - _SLACK_NANOSECONDS


def _has_content(generation: Generation) -> bool:
    return bool(generation.head or generation.place.offset)


def _is_still_in(generation: Generation, file: Candidate) -> bool:
    return file.stamp == generation.stamp or (_has_content(generation) and file.holds(generation))


def _are_twins(file: Candidate, other: Candidate) -> bool:
    return names.bare(file.path) == names.bare(other.path)
