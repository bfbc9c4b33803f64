"""Stage 4: an asset's columns → its returns, with all that travels with them."""
