from django.urls import include, path

urlpatterns = [path("", include("apps.partners.api.urls"))]
