"""What `curtail demo` shows, and the throwaway installation that it shows it on."""
