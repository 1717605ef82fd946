"""Why a task cannot be planned in its cell."""
