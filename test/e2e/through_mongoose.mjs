// Usage: node through_mongoose.mjs URI
//
// Loads every document through the models in ./models.mjs, and then stores it again as a new one.
import assert from "node:assert";
import mongoose from "mongoose";
import "./models.mjs";

const models = Object.values(mongoose.models);

await mongoose.connect(process.argv[2]);
for (const Model of models) {
  for (const document of await Model.find()) {
    await document.validate();
    assert.deepEqual(document.$getChanges(), {}, Model.modelName);
    await document.save();
    JSON.stringify(document);
  }
}
await mongoose.disconnect();

// Without this option, the driver forgets that a number inside a JSON value was a long.
await mongoose.connect(process.argv[2], { useBigInt64: true });
for (const Model of models) {
  const documents = await Model.find();
  await Model.deleteMany();
  for (const document of documents) await Model.create(document.toObject());
}
await mongoose.disconnect();
console.log(JSON.stringify(models.map((Model) => Model.collection.name)));
