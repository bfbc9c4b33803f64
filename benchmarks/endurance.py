"""The server's memory over 800 slider moves. Every 20, a visitor leaves and one with another series arrives."""

import time

import numpy as np
import psutil

from benchmarks.checkouts import checkouts
from benchmarks.common import show
from benchmarks.server import Visitor, connection

_VISITORS, _MOVES = 40, 20


def main() -> None:
    rows = []
    for name, launch in checkouts().items():
        with launch() as server:
            process, sizes = psutil.Process(server.pid), []
            for number in range(_VISITORS):
                with connection(server) as socket:
                    visitor = Visitor(socket, number)
                    visitor.move(0.2)
                    for stop in np.arange(_MOVES) * 7 % 20 + 1:
                        # Every other fit is left to be cancelled by the next move.
                        visitor.move(stop / 20, is_patient=bool(stop % 2))
                        time.sleep(0.1)
                sizes.append(f"{process.memory_info().rss / 1e6:.0f}")
                print(f"{_MOVES * len(sizes)} moves: {sizes[-1]} MB", flush=True)
        rows.append((name, *sizes[4::5]))
    show(["Resident MB after moves", *range(5 * _MOVES, _VISITORS * _MOVES + 1, 5 * _MOVES)], rows)


if __name__ == "__main__":
    main()
