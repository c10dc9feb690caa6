"""A run's metrics. They can cost as much as a cheap search, so they are completed when first read."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from islands.arrays import Floats
from islands.model.messages import Log, MetricsRow
from islands.model.metrics import completed

_MOST_UNREAD = 64  # logs, each of which holds the archive's objectives


class _Epoch:
    """The rows of one logged epoch. `log` is None once they are complete."""

    def __init__(
        self, rows: list[MetricsRow], log: Log | None = None, true_front: Floats | None = None
    ) -> None:
        self.rows, self._log, self._true_front = rows, log, true_front

    def read(self) -> list[MetricsRow]:
        if (log := self._log) is not None:
            self.rows = completed(log, self._true_front)
            self._log = None
        return self.rows


class Logbook(Sequence[MetricsRow]):
    """It grows by making a new one, so a snapshot keeps what it had."""

    def __init__(self, epochs: Iterable[_Epoch], true_front: Floats | None) -> None:
        self._epochs = list(epochs)
        self._true_front = true_front

    @staticmethod
    def of(rows: Sequence[MetricsRow], n_islands: int, true_front: Floats | None) -> "Logbook":
        starts = range(0, len(rows), n_islands)
        return Logbook([_Epoch(list(rows[start : start + n_islands])) for start in starts], true_front)

    def including(self, log: Log) -> "Logbook":
        """A log takes the place of one that was made at the same moment."""
        earlier, first = self._epochs, log.metrics[0]
        if earlier and (earlier[-1].rows[0].epoch, earlier[-1].rows[0].evaluations) == (
            first.epoch,
            first.evaluations,
        ):
            earlier = earlier[:-1]
        if len(earlier) >= _MOST_UNREAD:
            earlier[-_MOST_UNREAD].read()
        return Logbook([*earlier, _Epoch(log.metrics, log, self._true_front)], self._true_front)

    def __len__(self) -> int:
        return len(self._epochs) * len(self._epochs[0].rows) if self._epochs else 0

    def __iter__(self) -> Iterator[MetricsRow]:
        return (row for epoch in self._epochs for row in epoch.read())

    def __getitem__(self, index: Any) -> Any:
        return self._epochs[-1].read()[-1] if index == -1 else list(self)[index]
