from django.dispatch import Signal

# Sent with `network` by Network.mark_changed, inside the transaction that changed the inputs.
inputs_changed = Signal()
