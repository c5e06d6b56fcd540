/* The addresses of Arm's MPS2 board, with the memory of a common Cortex-M4 chip. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 512K
  RAM : ORIGIN = 0x20000000, LENGTH = 256K
}
