"""Every figure in docs/. Run `python -m benchmarks [NAME ...]` while the machine is otherwise idle."""
