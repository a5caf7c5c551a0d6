"""Says what each line of a bank statement was.

`candidates` lists the readings of a line, `automatic` takes one where no other fits, and
`services` makes and undoes a match.
"""
