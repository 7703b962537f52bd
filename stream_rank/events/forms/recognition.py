"""Recognises a form of event by the names of its fields."""

from collections.abc import Sequence
from contextlib import suppress

from stream_rank.events import schema
from stream_rank.events.forms import vocabulary as known
from stream_rank.events.forms.form import FEATURE, Form, Reading, Style
from stream_rank.events.forms.header import Header, Source, Sources, listed
from stream_rank.events.forms.known import KNOWN_FORMS, KnownForm
from stream_rank.events.forms.vocabulary import Pairs, key
from stream_rank.events.mapping import ENTRANT_ROLES, FieldMap, flag
from stream_rank.events.names import Unusable

Roles = dict[str, Sources]
Found = tuple[Reading, Roles]
_SIDES, _WON, _SCORES = ("a", "b"), ("winner", "loser"), ("score_a", "score_b")
_WHOLE_RECORDS = frozenset(map(key, ("ranking", *known.CONTROLS)))
"""The fields that make a record by themselves."""
_NO_WINNER = (Source("winner", -1),)


def recognise(fields: Sequence[str], columns: FieldMap) -> Form:
    """The form that these fields make. An option whose field is absent has no effect.

    >>> recognise(["Date", "Home Team", "Away Team", "Result", "Ref"], FieldMap()).description
    'home/away form (Home Team as a, Away Team as b, Result as result, Date as time)'
    """
    header, found, refusal = Header(fields, columns), None, None
    try:
        found = _event(header, columns)
    except Unusable as error:
        refusal = error
    for form in KNOWN_FORMS:
        if adopted := _adopt(form, header, columns, found):
            with suppress(Unusable):
                return _completed(adopted, columns, _event(adopted, columns, form), form)
    if found:
        return _completed(header, columns, found, None)
    assert refusal
    return _control(header, refusal)


def is_header(fields: Sequence[str], columns: FieldMap) -> bool:
    """Whether a row or an object with these names is one of ours."""
    if len(fields) == 1 and not columns.roles and key(fields[0]) not in _WHOLE_RECORDS:
        return False
    try:
        style = recognise(fields, columns).style
    except Unusable:
        return False
    return style.reading != "control" or _is_bare_control(fields, style.verdict)


def _event(header: Header, columns: FieldMap, form: KnownForm | None = None) -> Found:
    """The items and the result."""
    mapped = header.mapped
    if ENTRANT_ROLES.keys() <= mapped.keys():
        return "entrants", {role: mapped[role] for role in ENTRANT_ROLES}
    if "ranking" in mapped:
        return _ranking(header)
    sides, won = header.pair(_SIDES, known.SIDES), header.pair(_WON, known.WINNERS)
    if sides and "loser" not in mapped:
        rivalled = bool(won) and "a" not in mapped and "" not in columns.outcomes
        if verdict := _verdict(header, columns, sides, rivalled):
            return verdict
    if won:
        return _won(header, won, has_sides=bool(sides))

    if "loser" not in mapped:
        for rare in (sides, header.pair(_SIDES, known.RARE_SIDES), header.teams(known.TEAMS)):
            if rare and (verdict := _verdict(header, columns, rare) or _rare_verdict(header, rare)):
                return verdict
            sides = sides or rare
    if won := header.pair(_WON, known.RARE_WINNERS) or header.teams(known.WINNING_TEAMS):
        return _won(header, won, has_sides=bool(sides))
    if sides and ("" in columns.outcomes or (form and form.statuses)):
        return "winner", {"a": sides[0], "b": sides[1], "outcome": _NO_WINNER}
    if header.free("ranking") and not sides:
        return _ranking(header)
    raise _incomplete(header, sides)


def _incomplete(header: Header, sides: tuple[Sources, Sources] | None) -> Unusable:
    here = f"found {listed(header.fields)}"
    if sides:
        need = "an outcome, a winner or two scores (--outcome, --winner, --score-a, --score-b)"
        return Unusable(
            "no_result", f"{here}; {sides[0][0].name} and {sides[1][0].name} need {need}"
        )
    for half, partner, reason in known.HALVES:
        if header.free(half):
            return Unusable(reason, f"{here}; {half} needs {partner} ({flag(partner)})")
    need = "a, b and outcome, or winner and loser (map others with --a, --b and --outcome)"
    return Unusable("unknown_form", f"{here}; an event needs {need}")


def _ranking(header: Header) -> Found:
    return "ranking", {role: header.find(role, role) for role in ("ranking", "places")}


def _won(header: Header, won: tuple[Sources, Sources], has_sides: bool) -> Found:
    roles = {"a": won[0], "b": won[1]}
    # Beside two other sides, score_a is not the winner's.
    scores = header.pair(_SCORES, known.WINNER_SCORES)
    scores = scores or (None if has_sides else header.pair(_SCORES, Pairs([_SCORES])))
    roles |= dict(zip(_SCORES, scores or (), strict=False))
    roles["remark"] = header.find("outcome", *known.REMARKS)
    roles["drawn"] = header.free(*known.DRAWN)
    roles["round"] = header.free("round") if header.free(*known.TOURNAMENT_DATES) else ()
    return "won", roles


def _verdict(
    header: Header, columns: FieldMap, sides: tuple[Sources, Sources], rivalled: bool = False
) -> Found | None:
    """The best fields to judge these sides by. `rivalled`: winner and loser are here too."""
    a, b, mapped = sides[0][0].name, sides[1][0].name, header.mapped
    if "outcome" in mapped:
        return _judged(header, "outcome", sides, mapped["outcome"])
    if "winner" in mapped:
        return None if rivalled else _judged(header, "winner", sides, mapped["winner"])
    scores = header.pair(_SCORES, known.score_fields(a, b))
    flags = header.pair(_SCORES, Pairs([(f"winner_{a}", f"winner_{b}")]))
    named = header.free("outcome", *(() if rivalled else known.verdict_fields(a)))
    name = key(named[0].name) if named else ""
    # A match's score says more than its result column, which may hold anything.
    is_match = known.side(a, "a") in ("home", "1") and name != "outcome"
    by_scores = not named or (not columns.outcomes and (is_match or "score_a" in mapped))
    if by_scores and (pair := scores or flags):
        roles = _SCORES if scores else ("won_a", "won_b")
        return "scores", dict(zip((*_SIDES, *roles), (*sides, *pair), strict=True))
    if not named:
        return None
    is_share = name not in map(key, known.NOT_SHARES)
    reading: Reading = "label" if name == "label" else "outcome" if is_share else "winner"
    return _judged(header, reading, sides, named)


def _rare_verdict(header: Header, sides: tuple[Sources, Sources]) -> Found | None:
    a, b = sides[0][0].name, sides[1][0].name
    roles = {"a": sides[0], "b": sides[1]}
    if scores := header.pair(_SCORES, known.rare_score_fields(a, b)):
        return "scores", roles | dict(zip(_SCORES, scores, strict=True))
    if wins := header.pair(("wins_a", "wins_b"), known.count_fields(a, b)):
        ties = header.free(*known.TIE_COUNTS)
        return "counts", roles | {"wins_a": wins[0], "wins_b": wins[1], "ties": ties}
    if named := header.free(*known.rare_share_fields(a)):
        return _judged(header, "outcome", sides, named)
    if named := header.free(*known.RARE_RESULTS):
        return _judged(header, "winner", sides, named)
    return None


def _judged(header: Header, reading: Reading, sides: tuple[Sources, Sources], by: Sources) -> Found:
    """Two sides, the field that judges them, and any points beside it."""
    scores = header.pair(_SCORES, known.rare_score_fields(sides[0][0].name, sides[1][0].name))
    points = dict(zip(_SCORES, scores or (), strict=False))
    return reading, {"a": sides[0], "b": sides[1], "outcome": by[:1], **points}


def _adopt(form: KnownForm, plain: Header, columns: FieldMap, found: Found | None) -> Header | None:
    """The header as a known form maps it, unless it lacks a field or has other items."""
    if not all(map(plain.locate, form.fields.values())):
        return None
    needed = {role: plain.locate(name) for role, name in form.fields.items()}
    items = [source for role, source in needed.items() if source and role in (*_SIDES, *_WON)]
    if found and (found[0] in ("ranking", "entrants") or len(found[1]["a"]) > 1):
        return None
    chosen = found[1]["a"] if found else plain.mapped.get("a")
    if chosen and chosen[0].position != items[0].position:
        return None
    if chosen and items[0].path and not chosen[0].path:  # so its cells are not nested
        return None
    header = Header(plain.fields, columns)
    judged = not {"outcome", "winner", "score_a"}.isdisjoint(plain.mapped)
    for role, name in {**form.fields, **form.optional}.items():
        overruled = role in plain.mapped or (judged and role in ("outcome", "winner", *_SCORES))
        overruled |= role == "day_of_season" and "time" in plain.mapped
        source = plain.locate(name)
        if source and not overruled and (source.path or plain.is_free(source)):
            header.claim(role, (source,))
    return header


def _completed(header: Header, columns: FieldMap, found: Found, form: KnownForm | None) -> Form:
    """The form of these items and this result, with the optional fields that the header has."""
    reading, roles = found
    for field in schema.OPTIONAL:
        roles[field.name] = header.find(field.name, field.name, *field.synonyms)
    if "time" not in header.mapped and (date := header.free(*known.DATES)):
        roles["time"], roles["clock"] = date, roles["time"] or header.free(*known.CLOCKS)
    roles |= {role: header.mapped.get(role, ()) for role in ("status", "day_of_season")}
    if columns.no_points and reading != "scores":
        roles |= dict.fromkeys(_SCORES, ())
    if reading != "entrants":
        roles |= {FEATURE + name: header.feature(name) for name in columns.features}
        roles[schema.FEATURES] = header.free(schema.FEATURES)
    roles = {role: sources for role, sources in roles.items() if sources}

    names = {role: sources[0].name for role, sources in roles.items()}
    time, neutral = key(names.get("time", "")), names.get("neutral", "neutral")
    is_venue = not known.VENUE_WORDS.isdisjoint(known.words(neutral)) or key(neutral) == "wloc"
    is_dated = "date" in time or "day" in time
    style = Style(
        reading,
        names.get("a", "a"),
        names.get("b", "b"),
        names.get("outcome") or (names.get("score_a", "") if reading == "scores" else ""),
        form,
        "days" if is_dated else "years" if "year" in time or "season" in time else "seconds",
        "flag" if "neutral" in key(neutral) else "venue" if is_venue else "",
        "weight" in header.mapped,
        _layout(roles),
    )
    return Form(style, roles)


def _layout(roles: Roles) -> tuple[tuple[str, tuple[tuple[str, ...], ...]], ...]:
    paths = {role: tuple(source.path for source in sources) for role, sources in roles.items()}
    return tuple((role, some) for role, some in paths.items() if some != ((),))


def _control(header: Header, refusal: Unusable) -> Form:
    """A record that holds no comparison may be a reference, a correction or starting scores."""
    kinds = [kind for kind in known.CONTROLS if header.free(kind)]
    if not kinds:
        raise refusal
    kind = kinds[0]
    if kinds[1:] and kind != "reference":
        raise Unusable("invalid_control", f"one record cannot hold both {kind} and {kinds[1]}")
    roles = {role: header.free(role) for role in (kind, *known.CONTROLS[kind])}
    if missing := [role for role, sources in roles.items() if not sources]:
        if not _is_bare_control(header.fields, kind):
            raise refusal
        raise Unusable("invalid_control", f"{kind} needs {missing[0]}")
    roles |= {role: found for role in ("board", "event_id") if (found := header.find(role, role))}
    return Form(Style("control", verdict=kind, layout=_layout(roles)), roles)


def _is_bare_control(fields: Sequence[str], kind: str) -> bool:
    own = {*map(key, (kind, *known.CONTROLS[kind], "board", "event_id", "time"))}
    return own.issuperset(map(key, fields))
