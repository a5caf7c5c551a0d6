from django.urls import path

from apps.contributions import notifications

app_name = "contributions"
urlpatterns = [path("api/webhooks/<slug:provider>", notifications.receive, name="notification")]
