from django.dispatch import Signal

# Sent with `network` by Network.mark_changed, inside the transaction that changed the inputs.
inputs_changed = Signal()

# Sent with `network` when the `screen` job has finished, outside any transaction. Readings may have
# arrived meanwhile: `Reading.objects.screened()` leaves those out.
screened = Signal()
