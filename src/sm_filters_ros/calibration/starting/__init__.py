"""`smf init --from`: which sensors some logs hold, and a first scenario of them."""
