"""Random histories of everyone who touches money, beside an independent model of real cash.

`cash` and `provider` are the outside world. `guests`, `parents`, `partner`, `ops` and `clock` hold
what each can do. `history` draws the steps and checks each, and `wind_down` ends a history.
"""
