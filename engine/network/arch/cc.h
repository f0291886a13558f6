// What lwIP asks of the compiler and the C library.
#pragma once

#define LWIP_NO_CTYPE_H 1
#define LWIP_PLATFORM_DIAG(message)
#define LWIP_NOASSERT
#define LWIP_PLATFORM_ASSERT(message)
