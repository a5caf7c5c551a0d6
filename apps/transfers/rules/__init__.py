"""The rules that send a transfer to ops for a look.

Each returns what it has against one, as a sentence for ops under the rule's name. None makes a
network call. docs/transfers.md lists them with their settings.
"""
