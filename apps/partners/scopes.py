from django.db import models


class Scope(models.TextChoices):
    BOARDS_READ = "dreamboards:read", "dreamboards:read"
    BOARDS_WRITE = "dreamboards:write", "dreamboards:write"
    CONTRIBUTIONS_READ = "contributions:read", "contributions:read"
    CONTRIBUTIONS_WRITE = "contributions:write", "contributions:write"
    PAYOUTS_READ = "payouts:read", "payouts:read"
    PAYOUTS_WRITE = "payouts:write", "payouts:write"
    WEBHOOKS_MANAGE = "webhooks:manage", "webhooks:manage"
    INVOICES_READ = "invoices:read", "invoices:read"
    INVOICES_WRITE = "invoices:write", "invoices:write"
    WALLETS_READ = "wallets:read", "wallets:read"
    WALLETS_WRITE = "wallets:write", "wallets:write"
    REWARDS_READ = "rewards:read", "rewards:read"
    REWARDS_WRITE = "rewards:write", "rewards:write"
    ACTIONS_REVERSE = "actions:reverse", "actions:reverse"
    ANALYTICS_READ = "analytics:read", "analytics:read"
    # All that a publishable key can do.
    WIDGET = "widget:use", "widget:use"
