"""Reading from web servers: HTTP range requests, and turning URLs, octrees and tile lists into local files."""
