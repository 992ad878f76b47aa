// A name that is exported by itself takes precedence over the same name behind `*`.
export {
  ChecksumMismatchError,
  calculateChecksum,
  deriveStorageUri,
  verifyChecksum,
  WorkingTreeStore,
} from 'semiont-content-native';
export * from 'semiont-content-original';
