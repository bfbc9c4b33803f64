"""A VaR and an ES that were made elsewhere: lined up with the returns, checked for signs and units, and tested."""
