"""The classroom as the server feels it: fifty visitors who speak Streamlit's protocol but draw nothing.

Chromium tabs on the server's own cores mostly measure Chromium. Real students bring their own.
"""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from benchmarks.common import show
from tests.dashboard import browser as ui

VISITORS = 50


class Visitor:
    def __init__(self, socket: ClientConnection, number: int) -> None:
        self.socket = socket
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

    def move(self, gamma: float, delay: float = 0) -> tuple[float, float]:
        """Seconds until the first chart at this γ arrives, and until nutpie's does."""
        time.sleep(delay)
        started, first, poll, due = time.perf_counter(), 0.0, None, 0.0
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
                first = first or waited
                if "preview" not in chart:
                    return first, waited
        raise TimeoutError(f"No result for γ = {gamma}.")


def main() -> None:
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        ui.dashboard(Path(folder)) as server,
        ThreadPoolExecutor(VISITORS) as pool,
        ExitStack() as sockets,
    ):
        url = f"{server.url.replace('http', 'ws')}/_stcore/stream"
        visitors = [
            Visitor(sockets.enter_context(connect(url, proxy=None, max_size=None, max_queue=None)), number)
            for number in range(VISITORS)
        ]
        list(pool.map(lambda visitor: visitor.move(0.2), visitors))
        for name, spread, gammas in (("Spread over 20 s", 20, (0.45, 0.95)), ("All at once", 0, (0.7, 0.05))):
            delays = np.arange(VISITORS) * spread / VISITORS
            waits = [wait for gamma in gammas for wait in pool.map(Visitor.move, visitors, [gamma] * VISITORS, delays)]
            percentiles = np.percentile(waits, (50, 95), axis=0).T
            rows.append((name, len(waits), *(f"{median:.1f} ({high:.1f})" for median, high in percentiles)))
        assert "Traceback" not in server.log.read_text(), server.log.read_text()
    show(["Seconds: median (95th percentile)", "Moves", "Chart sent", "nutpie's result sent"], rows)


if __name__ == "__main__":
    main()
