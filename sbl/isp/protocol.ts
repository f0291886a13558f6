// NXP's bootloader protocol. A command or a response is a tag, flags, a spare byte, a count, and 32-bit words.

// On a UART, each frame is START and its type. COMMAND and DATA go on with a length, a CRC-16 and the packet.
export const START = 0x5a;
export const ACK = 0xa1;
export const NAK = 0xa2;
export const ABORT = 0xa3;
export const COMMAND = 0xa4;
export const DATA = 0xa5;
export const PING = 0xa6;
export const PING_RESPONSE = 0xa7;
export const FRAME_HEADER_LENGTH = 6;

// A HID report is its ID, a spare byte, a length and the packet.
export const COMMAND_OUT = 1;
export const DATA_OUT = 2;
export const COMMAND_IN = 3;
export const DATA_IN = 4;
export const REPORT_HEADER_LENGTH = 4;

export const FLASH_ERASE_ALL = 0x01;
export const FLASH_ERASE_REGION = 0x02;
export const READ_MEMORY = 0x03;
export const WRITE_MEMORY = 0x04;
export const FILL_MEMORY = 0x05;
export const GET_PROPERTY = 0x07;
export const EXECUTE = 0x09;
export const RESET = 0x0b;
export const SET_PROPERTY = 0x0c;
export const PROGRAM_ONCE = 0x0e;
export const READ_ONCE = 0x0f;
export const CONFIGURE_MEMORY = 0x11;
/** The tag of the generic response. A command that returns values is answered with this plus its own tag. */
export const RESPONSE = 0xa0;
export const HAS_DATA_PHASE = 1;
/** In PROGRAM_ONCE's index. */
export const LOCK_WORD = 0x1000000;
export const FLEXSPI_NOR = 9;

export const VERIFY_WRITES = 10;
export const MAX_PACKET_SIZE = 11;
/** xsboot's own property: the mode, the addresses of the running and the idle slot, their capacity, the flag's. */
export const UPDATE_LAYOUT = 0xb0;
/** Its own too: the address and size of the provisioning record. */
export const PROVISIONING_REGION = 0xb8;

/** Where the LPC55's ROM takes its protected pages. */
export const CFPA_ADDRESS = 0x9de00;
export const CMPA_ADDRESS = 0x9e400;
