"""The figures that the plots make for themselves."""

from matplotlib.figure import Figure


class LaidOutFigure(Figure):
    """A figure whose constrained layout keeps it tight, also as it is changed."""

    def tight_layout(self, **padding: object) -> None:
        """Many scripts end with this call. matplotlib's own would refuse the colour bar."""
        if not self.get_constrained_layout():
            super().tight_layout(**padding)  # type: ignore[arg-type]
