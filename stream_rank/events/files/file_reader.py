"""Reads the tables of one file or pipe, and refuses it where the user must say more."""

import functools

from stream_rank.errors import StreamRankError
from stream_rank.events.cells.isolation import read_apart
from stream_rank.events.cells.table import Table
from stream_rank.events.convert import ParseOptions
from stream_rank.events.decoders.header import NEEDED
from stream_rank.events.files.guessing import guess, with_guess
from stream_rank.events.files.named_fields import NamedFields
from stream_rank.events.files.sample import Sample, likeliest_time
from stream_rank.events.files.survey import Survey
from stream_rank.events.files.tally import Tally, counted
from stream_rank.events.files.unclear_headers import check_doubles, check_twins
from stream_rank.events.forms.form import Form
from stream_rank.events.forms.header import listed
from stream_rank.events.forms.vocabulary import key
from stream_rank.events.names import Unusable, shown
from stream_rank.events.pieces import Piece
from stream_rank.events.races import Entrants
from stream_rank.events.reader import NOT_SELECTED, Reader
from stream_rank.events.refusal import Options, Refusal

_ROLE_OF_REASON = {"invalid_weight": "weight", "invalid_time": "time", "invalid_neutral": "neutral"}


class FileReader:
    """Turns tables into events, and counts them in a tally.

    A pipe that may never end has no `survey`. Each row is then read alone, as a Kafka record is.
    """

    def __init__(
        self, options: ParseOptions, survey: Survey | None, tally: Tally, strict: bool
    ) -> None:
        self.tally, self.survey = tally, survey
        self.sample: Sample | None = None
        self.note = ""
        """How the decoder made the rows, if it derived them, as from a matrix."""
        self.durations: tuple[str, str] | None = None
        """The name of a time field that held durations, and one of them."""
        self._columns, self._strict = options.columns, strict
        self._reader, self._entrants = Reader(options, survey), Entrants(options.limits)
        self._named, self._is_grid = NamedFields(options.columns), False

    def read(self, table: Table) -> list[Piece]:
        if not self.sample:
            self.sample, self.note = Sample(table), table.note
            self._is_grid = not self.sample.is_json
        self._look_at(table)
        read = functools.partial(self._reader.read, entrants=self._entrants)
        pieces = read_apart(read, table)
        if self.survey and self.survey.overturned and not self.tally.rows:
            self.survey.overturned, pieces = False, read_apart(read, table)
        self.tally.rows += len(table) + len(table.errors)
        if not self.survey:
            self._entrants.finish(pieces[-1], whole_file=False, keep_last=True)
        for piece in pieces:
            self._count(piece)
        return pieces

    def finish(self) -> Piece:
        """The races that were still being gathered. A file with nothing usable is an error."""
        piece = Piece()
        self._entrants.finish(piece, whole_file=bool(self.survey))
        self._count(piece)
        if self.survey and self.survey.overturned:  # all will be read again
            return piece
        if self.tally.events or not self.tally.notices:
            self._named.check(self.sample)
        self._check_values()
        self._forget_durations()
        if not self.tally.events and not self.tally.notices:
            raise self._nothing_usable()
        if self.tally.events:
            self.tally.warnings += self._named.warnings()
        return piece

    def _count(self, piece: Piece) -> None:
        self.tally.add(piece)
        if self._strict and (rejection := self.tally.first_rejection()):
            self._check_values()
            raise StreamRankError(rejection)

    def _look_at(self, table: Table) -> None:
        """Check the header before its rows are read."""
        assert self.sample is not None
        self._named.look_at(table)
        if self._is_grid and len(table.headers) == 1:
            form = self._reader.form(table.headers[0])
            if not self.survey or isinstance(form, Unusable):
                self._named.check(self.sample)
            if isinstance(form, Unusable):
                raise with_guess(str(form), self.sample, self._columns)
            check_twins(table, form, self.sample, self._columns)
        if table.headers and not self.tally.rows:
            form = self._reader.form(table.headers[0])
            if isinstance(form, Form):
                check_doubles(table.take(table.header == 0), form, self._columns)

    def _check_values(self) -> None:
        if not self.survey:
            return
        try:
            self.survey.check()
        except Refusal as refusal:  # such as result_1, which has result_2 beside it
            advice = guess(self.sample, self._columns) if self.sample else {}
            verdicts = [style.verdict for style in self.survey.codebooks]
            if "outcomes" in refusal.options and advice.get("score_a") in verdicts:
                cause = f"{advice['score_a']} looks like points, and not like a result"
                raise Refusal(cause, **advice) from None
            raise
        example = next(filter(None, self.survey.durations.values()), None)
        if example and self.sample and "time" in self._columns.roles:
            date = likeliest_time(self.sample.fields)
            cause = (
                f"--time names durations or times of day, such as {shown(example)}, and no dates"
            )
            raise Refusal(cause, time=date.name if date else None)

    def _forget_durations(self) -> None:
        """Take the time role out of the reported forms, if its column holds durations."""
        forms = list(self.tally.forms.values())
        for k, form in enumerate(forms):
            if self.survey and (example := self.survey.durations.get(form.style)):
                self.durations = form.field("time"), example
                forms[k] = Form(form.style, {r: s for r, s in form.sources.items() if r != "time"})
        self.tally.forms = {form.description: form for form in forms}

    def _nothing_usable(self) -> StreamRankError:
        tally = self.tally
        if rejection := tally.first_rejection():
            cause = f"no usable row among {counted(tally.rejected, 'row')}; {rejection}"
            if advice := self._mending(tally.reasons.most_common(1)[0][0]):
                return Refusal(cause, **advice)
            return with_guess(cause, self.sample, self._columns)
        if tally.left_out[NOT_SELECTED] == tally.rows > 0 and self.sample:
            field = self._columns.where[0].field
            found = [f for f in self.sample.fields if key(f.name) == key(field) and f.filled]
            values = list(dict.fromkeys(found[0].filled)) if found else []
            some = f"; {field} holds {listed(values)}" if values else ""
            return Refusal(
                f"--where keeps none of the {counted(tally.rows, 'row')}{some}", where=None
            )
        if tally.left_out:
            whys = ", ".join(f"{count:,} {why}" for why, count in tally.left_out.items())
            return StreamRankError(f"every row is left out: {whys}")
        if tally.forms:
            cause = f"found a header in {tally.named_forms()} and no row under it"
            return StreamRankError(f"{cause}; it needs a row for each comparison")
        return StreamRankError(f"found no event; {NEEDED}")

    def _mending(self, reason: str) -> Options | None:
        """The options to advise, if one optional field causes the rejections for this reason."""
        role = _ROLE_OF_REASON.get(reason, "")
        if reason == "ambiguous_date":
            return {"date_order": "dmy"}
        if role in self._columns.roles:
            return {role: None}
        forms = [form for form in self.tally.forms.values() if role in form.sources]
        return {"ignore": forms[0].field(role)} if forms else None
