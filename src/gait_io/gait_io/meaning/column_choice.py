"""Decides which channel is which of gaitloop's columns, from the map and else from the names."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gait_core.errors import UserError
from gait_core.samples import IMU_AXES, SEGMENTS, stream_of
from gait_io.channels import Channel, Source
from gait_io.meaning.map_expressions import Pick, described, fitting, listed, options, picks, plain
from gait_io.meaning.titles import segment_of, side_of, stem, whose, without_unit
from gait_io.meaning.units import OF_KIND


@dataclass(eq=False)
class _Imu:
    name: str
    channels: list[Channel] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)

    @property
    def kinds(self) -> set[str]:
        return {one.kind for one in self.channels}

    @property
    def asked_for(self) -> bool:
        return not all(one.beside for one in self.sources)

    @property
    def aliases(self) -> list[str]:
        parts = {one.part for one in self.channels if one.part}
        return [*parts, *(one.path.name for one in self.sources), segment_of(self.name)]

    def axes(self, segment: str) -> dict[str, Channel]:
        """The best channel for each of the segment's columns."""
        best = {}
        for axis in IMU_AXES:
            if like := [one for one in self.channels if one.axis == axis]:
                rank = max(one.rank for one in like)
                first, *rivals = (one for one in like if one.rank == rank)
                if rivals:
                    raise self._twice(segment, first, rivals[0])
                best[f"{segment}_{axis}"] = first
        return best

    def _twice(self, segment: str, first: Channel, second: Channel) -> UserError:
        example = {}
        for kind in OF_KIND:
            firsts = {c.axis: c for c in reversed(self.channels) if c.kind == kind}
            if len(firsts) == 3:
                example[f"{segment}_{kind}"] = ",".join(
                    str(firsts[a].number) for a in sorted(firsts)
                )
        return UserError(
            f"{first.title} and {second.title} could both be {segment}_{first.axis}. "
            f"{described(self.sources)}: name those to use by title or number, as in "
            f"{options(example or {f'{segment}_{first.axis}': str(first.number)})}"
        )


def choose(
    sources: Sequence[Source], pairs: Mapping[str, str]
) -> tuple[dict[str, Pick], list[str]]:
    """The channel for each column, and what was assumed."""
    return _Choice(sources, {k: v for one in sources for k, v in one.usual.items()} | dict(pairs))()


class _Choice:
    def __init__(self, sources: Sequence[Source], pairs: dict[str, str]) -> None:
        self._sources, self._pairs, self._imus = sources, pairs, _imus(sources)
        self._plan: dict[str, Pick] = {}
        self._notes: list[str] = []

    def __call__(self) -> tuple[dict[str, Pick], list[str]]:
        self._take_named_columns()
        for segment in SEGMENTS:
            if segment in self._pairs:
                self._take_named_imu(segment)
        self._take_own_columns()
        for segment in SEGMENTS:
            self._complete(segment)
        self._guess()
        if not any(map(stream_of, self._plan)):
            raise self._no_gyro(self._sources)
        used = {pick.channel.file for pick in self._plan.values()}
        if idle := [
            one.path.name for one in self._sources if not one.beside and one.path not in used
        ]:
            self._notes.append(f"nothing was taken from {listed(idle)}")
        return self._plan, self._notes

    def _of(self, segment: str) -> dict[str, Channel]:
        return {c: p.channel for c, p in self._plan.items() if stream_of(c) == f"imu/{segment}"}

    def _is_free(self, imu: _Imu) -> bool:
        return {pick.channel for pick in self._plan.values()}.isdisjoint(imu.channels)

    def _take_named_columns(self) -> None:
        for key, value in sorted(self._pairs.items(), key=lambda pair: bool(stream_of(pair[0]))):
            segment, _, kind = key.partition("_")
            if segment in SEGMENTS and kind in OF_KIND:
                found = picks(key, value, self._sources, kind)
                self._plan |= {f"{key}_{a}": one for a, one in zip("xyz", found, strict=True)}
            elif key.startswith("ref_") or stream_of(key):
                (self._plan[key],) = picks(key, value, self._sources)
        named: dict[Channel, str] = {}
        for column, pick in self._plan.items():
            if (stream_of(column) or "").startswith("imu/") and (
                first := named.setdefault(pick.channel, column)
            ) != column:
                raise UserError(f"--map gives {pick.channel.title} to both {first} and {column}")

    def _take_named_imu(self, segment: str) -> None:
        name = self._pairs[segment]
        by_name = fitting([imu.name for imu in self._imus], name)
        found = [imu for imu in self._imus if imu.name in by_name]
        if not found:
            alias = name.removeprefix("./")
            found = [
                imu
                for imu in self._imus
                if fitting([*imu.aliases], alias) or alias in (str(s.path) for s in imu.sources)
            ]
            found = [imu for imu in found if imu.asked_for] or found
        if len(found) != 1:
            choice = listed(imu.name for imu in found or self._imus)
            raise UserError(
                f"{self._sources[0].path} has {'several sensors' if found else 'no sensor'} like "
                f"{name!r}: " + (f"choose from {choice}" if choice else described(self._sources))
            )
        for other in SEGMENTS:
            if other != segment and not set(self._of(other).values()).isdisjoint(found[0].channels):
                raise UserError(
                    f"--map gives {found[0].name} to both the {other} and the {segment}"
                )
        if "gyro" not in found[0].kinds and not self._of(segment):
            raise self._no_gyro(found[0].sources)
        self._take(segment, found[0])

    def _take(self, segment: str, imu: _Imu) -> None:
        used = {pick.channel for pick in self._plan.values()}
        for column, channel in imu.axes(segment).items():
            if channel not in used:
                self._plan.setdefault(column, Pick(channel))

    def _take_own_columns(self) -> None:
        mapped = {p.channel for c, p in self._plan.items() if not c.startswith("ref_")}
        closed = {f"imu/{segment}" for segment in SEGMENTS if segment in self._pairs}
        taken: dict[str, Channel] = {}
        for channel in (c for one in self._sources if not one.beside for c in one.channels):
            name = channel.own
            if not name or name in self._plan or channel in mapped or stream_of(name) in closed:
                continue
            if (first := taken.setdefault(name, channel)) is not channel and stream_of(name):
                raise UserError(
                    f"{first.file} and {channel.file} both have {name}: give each sensor once, "
                    f"or say which is where, as in {options({'shank': stem(first.file)})}"
                )
        self._plan |= {name: Pick(channel) for name, channel in taken.items()}

    def _complete(self, segment: str) -> None:
        """Adds a sensor's other axes to those that were named, unless the naming turns it."""
        have = self._of(segment)
        if not have or len(have) == len(IMU_AXES) or segment in self._pairs:
            return
        imu = next((one for one in self._imus if set(have.values()) <= set(one.channels)), None)
        if imu and all(
            column == f"{segment}_{channel.axis}" and self._plan[column].times > 0
            for column, channel in have.items()
        ):
            try:
                self._take(segment, imu)
            except UserError:  # the rest is in doubt, and was not asked for
                return
            if added := [c.title for c in self._of(segment).values() if c not in have.values()]:
                self._notes.append(f"{listed(sorted(added))} were taken as the {segment}'s too")

    def _guess(self) -> None:
        free = [imu for imu in self._imus if "gyro" in imu.kinds and self._is_free(imu)]
        asked = [imu for imu in free if imu.asked_for]
        placed = [segment for segment in SEGMENTS if self._of(segment)]
        if "shank" in placed:
            # Once the map or the titles have named a shank, only a file of its own adds a sensor.
            used = {pick.channel.file for pick in self._plan.values()}
            asked = [imu for imu in asked if used.isdisjoint(one.path for one in imu.sources)]
            guesses = {} if self._pairs.keys() & {*SEGMENTS} else _by_segment(asked)
        elif len(asked) == 1:
            guesses = self._around(asked[0], free)
        elif asked:
            guesses = _by_segment(asked)
            if "shank" not in guesses:
                raise self._which_is_where(asked)
        else:
            return
        guesses = {segment: imu for segment, imu in guesses.items() if segment not in placed}
        for segment, imu in guesses.items():
            self._take(segment, imu)
        if guesses:
            said = "; ".join(_said(imu, segment, len(free) > 1) for segment, imu in guesses.items())
            self._notes.append(f"assumed that {said}")
            if "shank" in guesses and "accel" not in guesses["shank"].kinds:
                self._notes.append(
                    "no accelerometer was found, so stumbles and modes cannot be estimated"
                )
            if others := [imu for imu in free if imu not in guesses.values()]:
                example = _example([*guesses.values(), *others])
                self._notes.append(
                    f"the other sensors ({listed(imu.name for imu in others)}) were left out: "
                    f"to use one, say which is where, as in {example}"
                )

    @staticmethod
    def _around(imu: _Imu, free: list[_Imu]) -> dict[str, _Imu]:
        """A lone sensor is the shank's, unless its titles or the files beside it say otherwise."""
        segment = segment_of(imu.name)
        leg = [one for one in free if side_of(one.name) == side_of(imu.name)]
        if segment and all(source.is_synced for one in leg for source in one.sources):
            guesses = _by_segment(leg)
            if "shank" in guesses and imu in guesses.values():
                return guesses
        return {segment if segment and any(c.sensor for c in imu.channels) else "shank": imu}

    def _which_is_where(self, imus: list[_Imu]) -> UserError:
        asked = [one for one in self._sources if not one.beside]
        names = listed(imu.name for imu in imus)
        if len(asked) > 1:
            has = f"{listed(str(one.path) for one in asked)} have the sensors {names}"
        else:
            has = described(asked) + f", and so the sensors {names}" * (names not in asked[0].holds)
        return UserError(f"{has}: say which is where, as in {_example(imus)}")

    @staticmethod
    def _no_gyro(sources: Sequence[Source]) -> UserError:
        return UserError(
            f"{sources[0].path} has no sensor column that is known as a gyro's. It has "
            f"{sources[0].holds}: "
            + (sources[0].without_gyro() or "give it together with the trial's other files")
        )


def _imus(sources: Sequence[Source]) -> list[_Imu]:
    def name_of(source: Source, channel: Channel, by_file: bool = False) -> str:
        in_file = source.sensor or whose(stem(source.path)) or "IMU"
        if by_file:
            return f"{stem(source.path)} {source.sensor}".strip()
        return channel.sensor or in_file

    axes = [(source, channel) for source in sources for channel in source.channels if channel.axis]
    files = defaultdict(set)
    for source, channel in axes:
        files[plain(name_of(source, channel)), channel.axis, channel.rank].add(source)
    # Files that each have a sensor of one name are told apart by their own names.
    shared = {key[0] for key, found in files.items() if len(found) > 1}
    imus: dict[str, _Imu] = {}
    for source, channel in axes:
        name = name_of(source, channel)
        if plain(name) in shared:
            alone = len({one.sensor for one in source.channels if one.axis}) == 1
            name = name_of(source, channel, True) + ("" if alone else f" {channel.sensor}")
            if sum(one.path.name == source.path.name for one in sources) > 1:
                name = f"{source.path.parent.name}/{name}"
        imu = imus.setdefault(plain(name), _Imu(name))
        imu.channels.append(channel)
        imu.sources += [source] * (source not in imu.sources)
    return _paired(list(imus.values()))


def _paired(imus: list[_Imu]) -> list[_Imu]:
    """A lone gyro and a lone accelerometer are one IMU, whatever they are called."""
    if sorted(map(sorted, (imu.kinds for imu in imus))) != [["accel"], ["gyro"]]:
        return imus
    gyro, accel = sorted(imus, key=lambda imu: "accel" in imu.kinds)
    for place in (segment_of, side_of):
        if len({place(gyro.name), place(accel.name)} - {""}) > 1:
            return imus
    sources = list(dict.fromkeys(gyro.sources + accel.sources))
    return [_Imu(gyro.name, gyro.channels + accel.channels, sources)]


def _by_segment(imus: list[_Imu]) -> dict[str, _Imu]:
    """Those whose names say where they are, if that is on one leg and once each."""
    named = [imu for imu in imus if segment_of(imu.name)]
    guesses = {segment_of(imu.name): imu for imu in named}
    if len(guesses) < len(named) or len({side_of(imu.name) for imu in named}) > 1:
        return {}
    return {segment: guesses[segment] for segment in SEGMENTS if segment in guesses}


def _said(imu: _Imu, segment: str, by_name: bool) -> str:
    channels = imu.axes(segment).values()
    files = list(dict.fromkeys(one.file.name for one in channels))
    if len(files) > 1 or any(source.beside for source in imu.sources):
        held = f" ({' and '.join(files)})"
    else:
        titles = listed(without_unit(one.title)[0] for one in channels if one.number)
        held = f" ({titles})" * bool(titles)
    despite = f", though its name suggests the {segment_of(imu.name)}"
    name = imu.name if by_name or any(one.sensor for one in channels) else "the IMU"
    return f"{name}{held} is on the {segment}" + despite * (
        segment_of(imu.name) not in ("", segment)
    )


def _example(imus: list[_Imu]) -> str:
    shank = next((imu for imu in imus if segment_of(imu.name) == "shank"), imus[0])
    example = {"shank": shank.name}
    leg = [imu for imu in imus if imu is not shank and side_of(imu.name) == side_of(shank.name)]
    for imu in leg:
        example.setdefault(segment_of(imu.name) or "shank", imu.name)
    if len(example) == 1 and leg and not segment_of(shank.name):
        example["thigh"] = leg[0].name
    return options(example)
