"""The payments that were read, and linking the messages of one."""
