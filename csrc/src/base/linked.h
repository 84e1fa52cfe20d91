/* Which features this build links. Each is there unless GDN_WITHOUT_<NAME> is defined as 1, which
 * is what -DGDN_WITHOUT_<NAME> does. */
#ifndef GDN_BASE_LINKED_H
#define GDN_BASE_LINKED_H

/* The constant 1 or 0: GDN_HAS(CR3BP) is 0 under -DGDN_WITHOUT_CR3BP. Unlike #ifdef, it can stand
 * in an expression or another macro. The compiler checks both branches of a test on it, and the
 * linker never sees the dead one. */
#define GDN_HAS(NAME) GDN_HAS_BY_VALUE(GDN_WITHOUT_##NAME)

/* A value of 1 pastes into GDN_EXTRA_ARGUMENT_1, whose comma moves the 0 into second place. Any
 * other leaves the 1 there. */
#define GDN_HAS_BY_VALUE(value) GDN_HAS_BY_PASTING(value)
#define GDN_HAS_BY_PASTING(value) GDN_HAS_BY_POSITION(GDN_EXTRA_ARGUMENT_##value)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): they would hide the comma. */
#define GDN_HAS_BY_POSITION(first) GDN_SECOND_ARGUMENT(first 0, 1, unused)
#define GDN_EXTRA_ARGUMENT_1 unused,
#define GDN_SECOND_ARGUMENT(first, second, ...) second

#endif
