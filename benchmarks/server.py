"""A class as the server feels it: fifty visitors who speak Streamlit's protocol but draw nothing.

Real students bring their own browsers. Name checkouts to compare them.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from benchmarks.checkouts import checkouts
from benchmarks.common import show

VISITORS = 50


def connection(server: Any) -> ClientConnection:
    return connect(f"{server.url.replace('http', 'ws')}/_stcore/stream", proxy=None, max_size=None, max_queue=None)


class Visitor:
    def __init__(self, socket: ClientConnection, number: int, server: psutil.Process) -> None:
        self.socket, self.server = socket, server
        self.training = 1100 + 5 * number
        self.query = f"series=simulated&first=0&last={self.training + 99}&test_size=100"
        self.slider = ""

    def _send(self, gamma: float, fragment: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.fragment_id, state.is_auto_rerun = self.query, fragment, bool(fragment)
        if self.slider:
            state.widget_states.widgets.add(id=self.slider).double_array_value.data.append(gamma)
        self.socket.send(message.SerializeToString())

    def move(self, gamma: float, delay: float = 0, is_patient: bool = True) -> tuple[float, float, float]:
        """Seconds until the first chart at this γ arrives, until nutpie's does, and of CPU until the first."""
        time.sleep(delay)
        started, first, poll, due = time.perf_counter(), 0.0, None, 0.0
        spent = -sum(self.server.cpu_times()[:2])
        self._send(gamma)
        while (now := time.perf_counter()) < started + 180:
            if poll and now >= due:
                self._send(gamma, poll.fragment_id)
                due = now + poll.interval
            try:
                message = ForwardMsg.FromString(self.socket.recv(due - now if poll else 1))
            except TimeoutError:
                continue
            element, waited = message.delta.new_element, time.perf_counter() - started
            if message.HasField("auto_rerun"):
                poll, due = message.auto_rerun, time.perf_counter() + message.auto_rerun.interval
            self.slider = element.slider.id or self.slider
            assert element.alert.format != element.alert.ERROR, element.alert.body
            if "half weight" in element.markdown.body:
                assert f"{self.training:,} returns" in element.markdown.body.replace("\\", "")
            if f"= {gamma:g})" in (chart := element.plotly_chart.spec):
                if not first:
                    first, spent = waited, spent + sum(self.server.cpu_times()[:2])
                if "preview" not in chart or not is_patient:
                    return first, waited, spent
        raise TimeoutError(f"No result for γ = {gamma}.")


def moves(server: Any) -> Iterator[tuple[str, ...]]:
    process = psutil.Process(server.pid)
    with ThreadPoolExecutor(VISITORS) as pool, ExitStack() as sockets:
        connections = [connection(server) for _ in range(VISITORS)]
        visitors = [Visitor(sockets.enter_context(one), number, process) for number, one in enumerate(connections)]
        list(pool.map(lambda visitor: visitor.move(0.2), visitors))
        for name, spread, gammas in (("At once", 0, (0.7, 0.05)), ("Over 20 s", 20, (0.45,))):
            delays, waits = np.arange(VISITORS) * spread / VISITORS, []
            for gamma in gammas:
                time.sleep(2)  # For the last pages to be drawn.
                waits += pool.map(Visitor.move, visitors, [gamma] * VISITORS, delays)
            yield name, *(f"{median:.1f} ({high:.1f})" for median, high in np.percentile(waits, (50, 95), axis=0).T)


def main() -> None:
    rows = []
    for name, launch in checkouts().items():
        with launch() as server:
            rows += [(name, *row) for row in moves(server)]
    print("Seconds: median (95th percentile)")
    show(["Checkout", "They move", "Chart", "nutpie's result", "Server's CPU until the chart"], rows)


if __name__ == "__main__":
    main()
