"""A small picture of the partition, whose cells can be pointed at."""

from collections.abc import Callable

from ...core.surface.partition import Partition
from ...draw.partition_svg import PartitionPicture
from ..toolkit.browser import Sensor
from ..toolkit.panel import Panel, box, markup


class PartitionView(Panel):
    """``point`` is told the cell under the pointer, or None."""

    def __init__(self, point: Callable[[int | None], None]) -> None:
        super().__init__("bfif-partition")
        self._point, self._sensor = point, Sensor(follows_pointer=True)
        self._caption, self._cells, self._lit = markup(""), markup(""), markup("bfif-lit")
        self._picture: PartitionPicture | None = None
        self._cell: int | None = None
        self.children = [self._caption, box("bfif-cells", self._cells, self._lit, self._sensor)]
        self._sensor.observe(lambda _: self._follow_pointer(), "pointer")

    def show(self, partition: Partition) -> None:
        if self._picture is None or self._picture.partition is not partition:
            picture = self._picture = PartitionPicture(partition)
            self._caption.value, self._cells.value = picture.caption, picture.svg()
            self._lit.value, self._cell = "", None

    def _follow_pointer(self) -> None:
        sensor, cell = self._sensor, None
        if self._picture is None:
            return
        if sensor.pointer and sensor.width and sensor.height:
            across, down = sensor.pointer
            cell = self._picture.cell_at(across / sensor.width, down / sensor.height)
        if cell != self._cell:
            self._cell, self._lit.value = cell, "" if cell is None else self._picture.lit(cell)
            self._point(cell)
