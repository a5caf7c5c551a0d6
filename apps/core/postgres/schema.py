from typing import Any

from django.db.backends.postgresql.schema import DatabaseSchemaEditor


class SchemaEditor(DatabaseSchemaEditor):
    def _create_like_index_sql(self, model: Any, field: Any) -> Any:
        """Django gives each indexed text column a second index, for LIKE. In the collation "C",
        which all ids have, the first one serves LIKE too, and the second would only slow writes.
        """
        if field.db_parameters(self.connection).get("collation") == "C":
            return None
        return super()._create_like_index_sql(model, field)  # type: ignore[misc]
