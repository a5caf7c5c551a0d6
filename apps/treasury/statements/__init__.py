"""Reads bank statement files. Nothing in this package uses the database."""

from apps.treasury.statements.dates import DATE_ORDERS
from apps.treasury.statements.reader import read_statement
from apps.treasury.statements.types import ColumnMapping, ParsedStatement, StatementLine

__all__ = ["DATE_ORDERS", "ColumnMapping", "ParsedStatement", "StatementLine", "read_statement"]
