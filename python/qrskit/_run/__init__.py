"""Whole jobs: one record, a stream, a cohort."""
