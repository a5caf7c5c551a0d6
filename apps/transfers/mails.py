from apps.core.mail import queue_mail
from apps.transfers.models import RailTransfer
from apps.transfers.progress import progress_of
from apps.transfers.subjects import Subject


def mail_progress(transfer: RailTransfer, subject: Subject) -> None:
    """Tell the recipient of the step that a transfer is at, once for each step."""
    progress = progress_of(transfer, subject)
    queue_mail(
        key=f"transfer:{transfer.pk}:{progress.step}",
        to=subject.email if subject.account else "",
        template="transfer_progress",
        context={
            "transfer": transfer,
            "progress": progress,
            "account": subject.account,
            "url": subject.url,
        },
        language=subject.language,
    )
