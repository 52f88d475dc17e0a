/* For "did you mean". */
#ifndef BV_BASE_SPELLING_H
#define BV_BASE_SPELLING_H

/* How many letters must be added, dropped, changed or swapped to turn one word into the other.
 * Case is ignored, and so is all after the first 96 letters. */
int bv_spelling_distance(const char *first, const char *second);

#endif
