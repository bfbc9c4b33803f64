"""Work that runs while pages are drawn, shared among all visitors."""
