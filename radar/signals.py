from django.dispatch import Signal

# Sent with `radar` and `date` (UTC), inside the transaction that makes that day's new hours current.
hours_changed = Signal()
