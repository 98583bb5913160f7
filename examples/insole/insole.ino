// Prints one line for each sample of gaitloop's `insole` profile: the time in microseconds, two
// MPU6050s and six analogue inputs as raw counts, then `*` and the XOR of all that came before it.
#include <Arduino.h>
#include <Wire.h>

const uint32_t PERIOD_US = 10000;
const uint8_t IMU_ADDRESSES[] = {0x68, 0x69};  // shank, thigh
const uint8_t ANALOGUE_PINS[] = {A0, A1, A2, A3, A6, A7};  // on a Nano, A4 and A5 are the I2C bus
const uint8_t WIDEST_RANGE = 0x18;  // 2000 degrees a second, or 16 g

char line[160];
uint8_t length;
uint32_t due_us;

void writeRegister(uint8_t address, uint8_t reg, uint8_t value) {
  Wire.beginTransmission(address);
  Wire.write(reg);
  Wire.write(value);
  Wire.endTransmission();
}

bool requestRegisters(uint8_t address, uint8_t first, uint8_t count) {
  Wire.beginTransmission(address);
  Wire.write(first);
  return Wire.endTransmission(false) == 0 && Wire.requestFrom(address, count) == count;
}

void configure(uint8_t address) {
  writeRegister(address, 0x6B, 0x01);  // awake, on the gyro's clock
  writeRegister(address, 0x1A, 0x03);  // 44 Hz low-pass
  writeRegister(address, 0x1B, WIDEST_RANGE);
  writeRegister(address, 0x1C, WIDEST_RANGE);
}

void append(int16_t value) {
  line[length++] = ',';
  length += strlen(itoa(value, line + length, 10));
}

// A chip that does not answer, or has lost its range in a brown-out, must not give a sample.
bool appendImu(uint8_t address) {
  if (!requestRegisters(address, 0x1B, 1) || Wire.read() != WIDEST_RANGE ||
      !requestRegisters(address, 0x3B, 14)) {
    configure(address);
    return false;
  }
  int16_t words[7];  // accelerometer, temperature, gyro
  for (int16_t &word : words) {
    uint8_t high = Wire.read();
    word = (uint16_t)high << 8 | Wire.read();
  }
  for (uint8_t axis = 0; axis < 3; axis++) append(words[4 + axis]);
  for (uint8_t axis = 0; axis < 3; axis++) append(words[axis]);
  return true;
}

void setup() {
  Serial.begin(500000);
  Wire.begin();
  Wire.setClock(400000);
  Wire.setWireTimeout(2000, true);
  for (uint8_t address : IMU_ADDRESSES) configure(address);
  delay(100);
  due_us = micros();
}

void loop() {
  while ((int32_t)(micros() - due_us) < 0) {}
  due_us += PERIOD_US;

  length = strlen(ultoa(micros(), line, 10));
  for (uint8_t address : IMU_ADDRESSES) {
    if (!appendImu(address)) return;
  }
  for (uint8_t pin : ANALOGUE_PINS) append(analogRead(pin));

  uint8_t checksum = 0;
  for (uint8_t index = 0; index < length; index++) checksum ^= line[index];
  snprintf(line + length, sizeof line - length, "*%02X", checksum);
  Serial.println(line);
}
