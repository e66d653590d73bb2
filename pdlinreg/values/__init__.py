"""Turn text, labels and times into numbers, or say why not."""
