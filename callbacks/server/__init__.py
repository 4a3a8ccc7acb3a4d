"""The server behind the pages. It imports none of them.

settings       the environment variables
http           request limits, headers, the path prefix and the health check
local          serving from a terminal
dash_adapter   background callbacks, and all that depends on Dash's internals
jobs/          where background jobs wait and run
"""
