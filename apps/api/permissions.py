from typing import Any

from rest_framework import exceptions
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from apps.api.authentication import Caller


class HasScope(BasePermission):
    """Requires the scope that the view's `scopes` gives for the action."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(request.auth, Caller):
            return False
        if str(request.method).lower() not in view.action_map:  # so there is no action
            raise exceptions.MethodNotAllowed(str(request.method))
        if (scope := view.scopes[view.action]) not in request.auth.scopes:
            raise exceptions.PermissionDenied(f"This needs the scope {scope}.", "missing_scope")
        return True
