/* Interrupt handlers that only the vector table in startup.c names. */
#include <stdint.h>
typedef struct { volatile uint32_t SR, DR; } USART_TypeDef;
#define USART1 ((USART_TypeDef *)0x40013800)
static char buf_a[16], buf_b[16];
static char *volatile ready = buf_a;
static void idle(void) {}
static void on_rx(void) { __builtin_memset(buf_b, 0, sizeof buf_b); }
static void blink(void) { USART1->DR = 1; }
static void (*volatile pending)(void) = idle;
static void (*tick_cb)(void);
void USART1_IRQHandler(void) { buf_b[0] = USART1->DR; ready = buf_b; pending = on_rx; }
void SysTick_Handler(void) { if (tick_cb) tick_cb(); }
int main(void) {
  tick_cb = blink;
  for (;;) {
    pending();
    char *p = ready;
    USART1->DR = *p;
  }
}
