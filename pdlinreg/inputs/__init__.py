"""Turn a user's object and arguments into named arrays, and keep the record of them."""
