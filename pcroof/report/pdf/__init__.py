"""The roof report for a client, as a PDF made with ReportLab, and its plan of lengths alone as an SVG."""
