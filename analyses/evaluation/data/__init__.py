"""From users' files to arrays by place and month."""
