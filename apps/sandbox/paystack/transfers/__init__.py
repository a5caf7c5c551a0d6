from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
control_urlpatterns: list[URLPattern] = []
