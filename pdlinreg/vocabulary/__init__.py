"""The words that every layer shares: options, statistics, statuses and messages."""
