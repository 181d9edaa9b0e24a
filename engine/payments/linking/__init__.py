"""The one place where legs become payments, for tables and messages alike."""
