"""One module a framing."""
