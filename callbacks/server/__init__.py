"""The server behind the pages. It imports none of them.

settings       the environment variables; redis_url reads that one
http           request limits, headers, the path prefix and the health check
local          serving from a terminal
dash_adapter   background callbacks, and all that depends on Dash's internals
questions      work that an ordinary callback hands to a worker
preview_route  a direct route for jobs that may be dropped
jobs/          where background jobs wait and run
"""
