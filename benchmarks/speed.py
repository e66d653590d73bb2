"""Race every workload against its peers."""

import statistics

import numpy as np

from . import workloads
from .measure import header, in_turn, median_ratio, ms, one_thread, peak_mb, row


def main(toy, names=tuple(workloads.ALL)):
    header("workload", "ours, ms", "on one thread", "peak MB", "peer", "peer, ms", "ratio")
    for name in names:
        for race in workloads.ALL[name](toy):
            ours, theirs = race.ours(), race.peer()
            if race.compare:
                ours, theirs = np.ravel(ours), np.ravel(theirs)
                assert theirs.size == round(ours.size * race.share), race.name
                scale = race.tolerance * np.nanmax(np.abs(theirs))
                np.testing.assert_allclose(ours[: theirs.size], theirs, 0, scale, err_msg=race.name)

            def alone(race=race):
                with one_thread():
                    race.ours()

            fast, slow, peer = in_turn([race.ours, alone, race.peer], 1 if toy else 21, budget=10)
            peer = [value / race.share for value in peer]
            ratio = median_ratio(peer, fast) if race.compare else median_ratio(fast, peer)
            row(
                race.name,
                *(ms(statistics.median(times)) for times in (fast, slow)),
                f"{peak_mb(race.ours):.0f}",
                race.peer_name + (f" (timed on {100 * race.share:g}%)" if race.share < 1 else ""),
                ms(statistics.median(peer)),
                (f"{ratio:.3g}" if ratio < 100 else f"{ratio:.0f}")
                + ("x" if race.compare else " of those"),
            )
