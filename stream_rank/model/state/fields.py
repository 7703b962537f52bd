"""Records that kernels and mypy both understand.

A record is declared as a class of annotated fields. mypy checks kernels against the class, and
`dtype_of` turns it into the structured numpy type that they run on. An annotation also gives the
range that a stored value must lie in.
"""

import functools
import typing
from typing import TYPE_CHECKING, Annotated, Any, Generic, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.lanes import LANES

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int32]


class Spec(NamedTuple):
    dtype: str
    low: float = -1e18
    high: float = 1e18
    shape: tuple[int, ...] = ()
    stored: bool = True
    """False if the value follows from other fields or from the settings."""


Count = Annotated[int, Spec("i8", 0, 2**53)]
Count32 = Annotated[int, Spec("i4", 0)]
Int32 = Annotated[int, Spec("i4")]
Number = Annotated[float, Spec("f8")]
Number32 = Annotated[float, Spec("f4")]
Amount = Annotated[float, Spec("f8", 0, 1e30)]
Amount32 = Annotated[float, Spec("f4", 0, 1e30)]
Positive = Annotated[float, Spec("f8", 1e-12)]
Share = Annotated[float, Spec("f8", 0, 1.001)]
Numbers = Annotated[Floats, Spec("f8", shape=(LANES,))]
Numbers32 = Annotated[Singles, Spec("f4", shape=(LANES,))]
Amounts = Annotated[Floats, Spec("f8", 0, 1e30, (LANES,))]
Amounts32 = Annotated[Singles, Spec("f4", 0, 1e30, (LANES,))]
DerivedInt = Annotated[int, Spec("i8", stored=False)]
DerivedInt32 = Annotated[int, Spec("i4", stored=False)]
DerivedNumber = Annotated[float, Spec("f8", stored=False)]
DerivedNumbers = Annotated[Singles, Spec("f4", shape=(LANES,), stored=False)]


class Record:
    """Never instantiated: the values are elements of a `Table`."""


R = TypeVar("R", bound=Record, covariant=True)

if TYPE_CHECKING:

    class Table(np.ndarray[Any, Any], Generic[R]):
        """A structured array of records."""

        @overload  # type: ignore[override]
        def __getitem__(self, key: int | np.integer) -> R: ...
        @overload
        def __getitem__(self, key: str) -> NDArray[Any]: ...
        @overload
        def __getitem__(self, key: slice | NDArray[Any]) -> "Table[R]": ...
        def __getitem__(self, key: Any) -> Any: ...

else:

    class Table(Generic[R]):
        """A structured array of records."""


@functools.cache
def _layout(record: Any) -> tuple[dict[str, Spec], np.dtype[Any]]:
    hints = typing.get_type_hints(record, include_extras=True)
    specs = {name: hint.__metadata__[-1] for name, hint in hints.items()}
    fields = [(name, spec.dtype, spec.shape) for name, spec in specs.items()]
    return specs, np.dtype((np.record, np.dtype(fields, align=True)))


def specs_of(record: type[Record]) -> dict[str, Spec]:
    """The record's fields, those of its base class first."""
    return _layout(typing.cast(Any, record))[0]


def dtype_of(record: type[Record]) -> np.dtype[Any]:
    return _layout(typing.cast(Any, record))[1]


def blank(record: type[R], count: int) -> Table[R]:
    return typing.cast("Table[R]", np.zeros(count, dtype_of(record)))


def copied(table: Table[R]) -> Table[R]:
    """Copies bytes, which is many times quicker than numpy's copy of each field."""
    return typing.cast("Table[R]", table.view(np.uint8).copy().view(table.dtype))
