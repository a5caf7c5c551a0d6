from django.urls import include, path

from apps.dashboard.views import (
    account,
    boards,
    changes,
    co_organisers,
    confirm_account,
    confirm_email,
    email_change,
    party,
    same_again,
)

board_patterns = [
    path("share", boards.share, name="share"),
    path("card", boards.invitation_card, name="card"),
    path("contributions.csv", boards.contributions_csv, name="csv"),
    path("edit", changes.edit, name="edit"),
    path("payout", changes.payout_details, name="payout-details"),
    path("again", same_again.same_again, name="same-again"),
    path("close", changes.close, name="close"),
    path("cancel", changes.cancel, name="cancel"),
    path("thanks", changes.send_thanks, name="thanks"),
    path("birthday-card", boards.birthday_card, name="birthday-card"),
    path("party", party.overview, name="party"),
    path("party/edit", party.edit, name="party-edit"),
    path("party/call-off", party.call_off, name="party-call-off"),
    path("party/replies.csv", party.replies_csv, name="party-csv"),
    path("party/replies/<slug:reply_id>/remove", party.remove_reply, name="party-remove"),
    path("organiser", co_organisers.invite, name="invite"),
    path("organiser/<slug:co_organiser_id>/remove", co_organisers.remove, name="remove-organiser"),
]

app_name = "dashboard"
urlpatterns = [
    path("dashboard", boards.home, name="home"),
    path("dashboard/confirm-email", confirm_email.confirm_email, name="confirm-email"),
    path(
        "dashboard/confirm-account/<slug:record_id>",
        confirm_account.confirm_account,
        name="confirm-account",
    ),
    path("dashboard/invitations/<slug:co_organiser_id>", co_organisers.join, name="invitation"),
    path("dashboard/invitations/<slug:co_organiser_id>/leave", co_organisers.leave, name="leave"),
    path("dashboard/account", account.overview, name="account"),
    path("dashboard/account/data.json", account.download, name="download"),
    path("dashboard/account/email", email_change.request_change, name="change-email"),
    path("dashboard/account/email/confirm", email_change.confirm, name="confirm-new-email"),
    path("dashboard/account/email/undo", email_change.undo, name="undo-email-change"),
    path("dashboard/account/delete", account.delete, name="delete-account"),
    path("dashboard/boards/<slug:board_id>", boards.board, name="board"),
    path("dashboard/boards/<slug:board_id>/", include(board_patterns)),
]
