"""How often the server's threads take turns at the interpreter."""

import sys

_SECONDS_PER_VISITOR = 0.0005


def share_among(visitors: int) -> None:
    """A page waits one turn after each native call while another thread computes, so turns are short.

    But every waiting thread also wakes once a turn, and in a crowd that waking would use up the processor.
    """
    sys.setswitchinterval(_SECONDS_PER_VISITOR * visitors)
