"""The files that smsm writes and reads back."""
