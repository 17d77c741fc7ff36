// Built with its PTX compressed, which the simulator cannot read.
__global__ void do_nothing() {}

int main() {
  do_nothing<<<1, 1>>>();
  return cudaDeviceSynchronize();
}
