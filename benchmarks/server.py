"""A class as the server feels it: fifty visitors who speak Streamlit's protocol but draw nothing.

They hold their previews before they move, as students' browsers do. Name checkouts to compare them.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from benchmarks.checkouts import checkouts
from benchmarks.common import show

VISITORS = 50
_LONGEST_WAIT = 480  # Seconds.


def connection(server: Any) -> ClientConnection:
    return connect(f"{server.url.replace('http', 'ws')}/_stcore/stream", proxy=None, max_size=None, max_queue=None)


class Visitor:
    def __init__(self, socket: ClientConnection, number: int) -> None:
        self.socket = socket
        self.cached: dict[str, ForwardMsg] = {}
        self.training = 1100 + 5 * number
        self.query = f"series=simulated&first=0&last={self.training + 99}&test_size=100"
        self.slider = ""

    def _send(self, gamma: float, fragment: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.fragment_id, state.is_auto_rerun = self.query, fragment, bool(fragment)
        state.cached_message_hashes.extend(self.cached)
        if self.slider:
            state.widget_states.widgets.add(id=self.slider).double_array_value.data.append(gamma)
        self.socket.send(message.SerializeToString())

    def _elements(self, gamma: float) -> Iterator[Any]:
        """All that the server draws after a move to this γ, polling when it asks, as a browser does."""
        deadline, poll, due = time.perf_counter() + _LONGEST_WAIT, None, 0.0
        self._send(gamma)
        while (now := time.perf_counter()) < deadline:
            if poll and now >= due:
                self._send(gamma, poll.fragment_id)
                due = now + poll.interval
            try:
                message = ForwardMsg.FromString(self.socket.recv(due - now if poll else 1))
            except TimeoutError:
                continue
            if message.metadata.cacheable:
                self.cached[message.hash] = message
            message = self.cached.get(message.ref_hash, message)
            if message.HasField("auto_rerun"):
                poll, due = message.auto_rerun, time.perf_counter() + message.auto_rerun.interval
            element = message.delta.new_element
            self.slider = element.slider.id or self.slider
            assert element.alert.format != element.alert.ERROR, element.alert.body
            if "nutpie]" in element.markdown.body:
                assert f"{self.training:,} returns" in element.markdown.body
            yield element
        raise TimeoutError(f"No result for γ = {gamma}.")

    def await_previews(self, gamma: float) -> None:
        """Until it has been sent the grid from which a browser draws any γ."""
        next(element for element in self._elements(gamma) if element.bidi_component.bytes)

    def move(self, gamma: float, delay: float = 0, is_patient: bool = True) -> tuple[float, float]:
        """Seconds until the server's first chart at this γ arrives, and until nutpie's does."""
        time.sleep(delay)
        started, first = time.perf_counter(), 0.0
        for element in self._elements(gamma):
            chart = element.plotly_chart
            if chart.id.endswith("chart-volatility") and f"= {gamma:g})" in chart.spec:
                waited = time.perf_counter() - started
                first = first or waited
                if "preview" not in chart.spec or not is_patient:
                    break
        return first, waited


def moves(server: Any) -> Iterator[tuple[str, ...]]:
    with ThreadPoolExecutor(VISITORS) as pool, ExitStack() as sockets:
        connections = [connection(server) for _ in range(VISITORS)]
        visitors = [Visitor(sockets.enter_context(one), number) for number, one in enumerate(connections)]
        list(pool.map(lambda visitor: visitor.await_previews(0.2), visitors))
        for name, spread, gammas in (("At once", 0, (0.7, 0.05)), ("Over 20 s", 20, (0.45,))):
            delays, waits = np.arange(VISITORS) * spread / VISITORS, []
            for gamma in gammas:
                time.sleep(10)  # For the last pages to be drawn.
                waits += pool.map(Visitor.move, visitors, [gamma] * VISITORS, delays)
            yield name, *(f"{median:.1f} ({high:.1f})" for median, high in np.percentile(waits, (50, 95), axis=0).T)


def main() -> None:
    rows = []
    for name, launch in checkouts().items():
        with launch() as server:
            rows += [(name, *row) for row in moves(server)]
    print("Seconds: median (95th percentile)")
    show(["Checkout", "They move", "The server's first chart", "nutpie's result"], rows)


if __name__ == "__main__":
    main()
