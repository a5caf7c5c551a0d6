from typing import Any

from django.db.backends.postgresql.schema import DatabaseSchemaEditor


class SchemaEditor(DatabaseSchemaEditor):
    def _create_like_index_sql(self, model: Any, field: Any) -> Any:
        """Skip the LIKE index for a column in the collation "C", which all ids have.

        Django gives each indexed text column a second index, for LIKE. In that collation the first
        one serves LIKE too, and the second would only slow writes.
        """
        if field.db_parameters(self.connection).get("collation") == "C":
            return None
        return super()._create_like_index_sql(model, field)  # type: ignore[misc]
