import subprocess
import sys

NAMES = (
    "stan", "samplers", "own_model", "kernel", "workloads", "scaling", "reading", "process", "launch", "slider",
    "pages", "lessons", "server", "endurance", "models", "calibration", "markets", "league", "learn", "soundness",
    "screen", "book", "portfolios", "suspects", "auto_gamma", "paper",
)  # fmt: skip

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n", flush=True)
    # A process each, so that one's threads and memory do not reach the next.
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
