"""`chipin doctor`: tries what ChipIn depends on, and says what to mend.

Its output gets pasted into chats. So it names settings and never their values, and it quotes no
library's or server's error, since those can repeat a password.
"""
