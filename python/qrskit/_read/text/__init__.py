"""Text tables and the exports of devices."""
