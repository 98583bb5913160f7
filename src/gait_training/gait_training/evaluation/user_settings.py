"""Fits the topics to the user's settings, so that no row overrides one or hides it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.profile.loading import parse_override
from gait_core.profile.settings import list_settings
from gait_training.evaluation.running import Topic
from trial_tools.studies.catalog import Trial

_CONTROLLERS = ("knee.strategy", "ankle.strategy")
_NONE = "none"


def with_settings(topics: Iterable[Topic], overrides: Sequence[str]) -> list[Topic]:
    """Leaves out the topics that cannot score what the overrides choose."""
    given = _values(overrides)
    controllers = {key for key in _CONTROLLERS if given.get(key, _NONE) != _NONE}
    fitted = []
    for topic in topics:
        rows = {method: _values(settings) for method, settings in topic.methods.items()}
        keys = {key for row in rows.values() for key in row}
        compared = {key: value for key, value in given.items() if _is_compared(key, rows)}
        if _NONE not in compared.values() and (not controllers or controllers & keys):
            fitted.append(_fitted(topic, given, _titles(rows, compared)))
    return fitted


def for_validation(
    topic: Topic, methods: Collection[str], overrides: Sequence[str], needed: Mapping[str, str]
) -> Topic:
    """The rows of `methods` alone. They score a new model only if the `needed` settings hold."""
    given = _values(overrides)
    for key, value in needed.items():
        if given.get(key, value) != value:
            raise UserError(
                f"training scores the model that it makes, so it cannot take {key}={given[key]}: "
                "leave that out"
            )
    rows = {name: _values(row) for name, row in topic.methods.items() if name in methods}
    compared = {key: value for key, value in given.items() if _is_compared(key, rows)}
    prepare = topic.prepare and partial(_prepare_the_rest, topic.prepare, given)
    return _fitted(replace(topic, prepare=prepare), given, _titles(rows, compared))


def _fitted(topic: Topic, given: Mapping[str, str], titles: Mapping[str, str]) -> Topic:
    methods = {method: _without(given, topic.methods[method]) for method in titles}
    prepare = topic.prepare and partial(_prepare, topic.prepare, topic.name, given)
    return replace(topic, methods=methods, titles=titles, prepare=prepare)


def _without(given: Mapping[str, str], settings: Iterable[str]) -> tuple[str, ...]:
    return tuple(one for one in settings if parse_override(one)[0] not in given)


def _is_compared(key: str, rows: Mapping[str, Mapping[str, str]]) -> bool:
    """Whether it tells the rows apart or names one. Any other setting only serves them."""
    values = {_value_in(row, key) for row in rows.values()}
    return len(values) > 1 or any(row.get(key) == method for method, row in rows.items())


def _titles(rows: Mapping[str, Mapping[str, str]], chosen: Mapping[str, str]) -> dict[str, str]:
    """The rows that have the chosen values. A value that none has replaces the first row's."""
    titles = {method: method for method in rows}
    for key, wanted in chosen.items():
        values = {method: _value_in(rows[method], key) for method in titles}
        kept = wanted if wanted in values.values() else next(iter(values.values()))
        titles = {method: title for method, title in titles.items() if values[method] == kept}
        for method, title in titles.items() if kept != wanted else ():
            named = title.startswith(kept)
            titles[method] = wanted + title.removeprefix(kept) if named else f"{title} ({wanted})"
    return titles


def _prepare(
    prepare: Callable[[Trial, str], list[str]],
    topic: str,
    given: Mapping[str, str],
    trial: Trial,
    method: str,
) -> list[str]:
    settings = prepare(trial, method)
    for key, value in _values(settings).items():
        if given.get(key, value) != value:
            raise UserError(
                f"the topic {topic} trains its own models, so it cannot take {key}: "
                "leave that out, or choose other topics with --only"
            )
    return settings


def _prepare_the_rest(
    prepare: Callable[[Trial, str], list[str]], given: Mapping[str, str], trial: Trial, method: str
) -> list[str]:
    return list(_without(given, prepare(trial, method)))


def _values(overrides: Iterable[str]) -> dict[str, str]:
    return {key: _text(value) for key, value in map(parse_override, overrides)}


def _value_in(row: Mapping[str, str], key: str) -> str:
    return row.get(key, _DEFAULTS.get(key, ""))


def _text(value: object) -> str:
    """One spelling for each value, however it was typed."""
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


_DEFAULTS = {setting.key: _text(setting.value) for setting in list_settings(Profile())}
