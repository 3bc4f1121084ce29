"""What each section of the page holds, as plain values. The templates lay them out and escape them."""
