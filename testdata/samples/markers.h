/* The markers that `lfcpa check` evaluates. ../native_markers.c defines them for real runs. */
#ifdef __cplusplus
extern "C" {
#endif
void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);
#ifdef __cplusplus
}
#endif

/* Keeps the optimiser from folding a sample's subject away. */
#define OPAQUE __attribute__((noinline))
