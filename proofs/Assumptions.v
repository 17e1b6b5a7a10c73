(** The theorems rest on no axiom, and their hypotheses can be met. *)
From Coq Require Import Arith Lia.
From Coq Require Lqa QArith.
From Paa Require Import Paths Transfer.
From Paa Require Reduction Rounding.

Print Assumptions push_is_the_sum_over_paths.
Print Assumptions doubling_is_push.
Print Assumptions truncation_commutes.
Print Assumptions truncated_push.
Print Assumptions shifting_commutes.
Print Assumptions homomorphism_commutes.
Print Assumptions scaling.
Print Assumptions rounding_encloses.
Print Assumptions Rounding.count_bounds_the_error.
Print Assumptions Rounding.the_ends_enclose.
Print Assumptions Rounding.printed_digits_hold.
Print Assumptions Rounding.count_of_push.
Print Assumptions Reduction.a_step_keeps_the_bound.
Print Assumptions Reduction.the_reduction_stays_near.

Definition naturals : operations := {| carrier := nat; zero := 0; one := 1; add := plus; mul := mult |}.

Lemma natural_laws : semiring naturals.
Proof. constructor; simpl; intros; lia. Qed.

(** Rounding to even numbers meets every hypothesis of the enclosure theorem. *)
Example rounding_to_even (cells : list nat) squarings n (step : nat -> nat -> naturals) table y :
  @doubling (@rounded naturals (fun a => a - a mod 2)) _ cells squarings
    (fun x y => step x y - step x y mod 2) n (fun x => table x - table x mod 2) y
  <= push cells step n table y.
Proof.
  apply (rounding_encloses natural_laws le) with (down := fun a => a - a mod 2) (up := fun a => a + a mod 2);
    cbn [naturals add mul zero]; intros; nia.
Qed.

(** Of the 64 words of three letters over ACGT, 7 contain AA. The cell is the run of As, up to 2. *)
Example words_with_a_pair :
  let moves (run : nat) : list (naturals * nat) := if run =? 2 then [(4, 2)] else [(1, S run); (3, 0)] in
  let start : list (naturals * nat) := [(1, 0)] in
  mass Nat.eq_dec (paths moves start 3) 2 = 7
  /\ doubling [0; 1; 2] 1 (fun x => mass Nat.eq_dec (moves x)) 3 (mass Nat.eq_dec start) 2 = 7.
Proof. split; reflexivity. Qed.

Module TwoDigits.
  Import Lqa QArith Rounding.
  Local Open Scope Q_scope.

  (** Decimal floats of two digits give 0.33 * 0.67 = 0.22 for 1/3 * 2/3, with three roundings. *)
  Example two_ninths : 0.18 <= exact (Product (Weight (1 # 3)) (Weight (2 # 3))) <= 0.27.
  Proof.
    apply (the_ends_enclose 0.05) with (x := 0.22) (k := 3).
    - lra.
    - apply of_product with 0.33 0.67; [apply of_weight..|]; unfold rounds; lra.
    - discriminate.
    - exists 0.85 1.2; lra.
  Qed.
End TwoDigits.
