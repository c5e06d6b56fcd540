"""The models of fibrillation, and of labels from timing."""
