/* A statement that happens in the run, at a point where the analysis sees nothing. */
#ifdef NATIVE
#define NATIVELY(statement) statement
#else
#define NATIVELY(statement)
#endif
