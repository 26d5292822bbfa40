"""What only a browser needs: safe HTML, links, and the names that the editor offers."""
